"""Confidence intervals, bands and p-values for any model."""
