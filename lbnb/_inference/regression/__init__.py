"""Cox models and their predictions."""
