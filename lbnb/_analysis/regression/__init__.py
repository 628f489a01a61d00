"""The public Cox model and its formulas."""
