"""Populations, exact sampling, and coverage studies."""
