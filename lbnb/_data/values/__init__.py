"""Cells and columns as numbers, dates, times, events and labels."""
