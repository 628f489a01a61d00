"""Residual life and restricted means for lifetimes that were sampled with a bias."""

from lbnb._errors import DataError, LbnbError, LbnbWarning

__version__ = "0.1.0"

__all__ = ["DataError", "LbnbError", "LbnbWarning"]
