"""Fitted curves, each with its influence values and its likelihood."""
