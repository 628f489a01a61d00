"""Checks of a sample and its estimates. Each gives notes, and each note is worded once."""
