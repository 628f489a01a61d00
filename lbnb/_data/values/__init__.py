"""Cells and columns as numbers, dates, times and events."""
