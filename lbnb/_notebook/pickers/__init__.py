"""Groups of controls that choose data, a model or a question."""
