"""Lifetimes of a named family, fitted by maximum likelihood under any design."""
