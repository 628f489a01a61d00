"""Tests of what a design assumes."""
