"""A whole analysis in one document."""
