"""Samples with their models and checks, ready for questions."""
