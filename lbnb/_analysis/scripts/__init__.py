"""Calls and values as Python source, for the code that reports and explorers give."""
