"""Parametric fits, their ranking, and what they predict."""
