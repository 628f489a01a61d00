"""Curves that are adjusted for covariates."""
