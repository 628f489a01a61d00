"""The magics and the explorers."""
