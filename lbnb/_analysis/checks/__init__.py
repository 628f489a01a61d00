"""The public checks of a design."""
