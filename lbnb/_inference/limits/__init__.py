"""From a model and a question to limits, bands and p-values."""
