"""Delayed entry and censoring: the product-limit and Aalen–Johansen estimators."""
