"""The sample, and the checks of its rows."""
