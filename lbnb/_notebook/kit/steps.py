"""The explorers' name for `lbnb._analysis.scripts.steps`."""

from lbnb._analysis.scripts.steps import Step, embedded, public, resampled, stated, variable

__all__ = ["Step", "embedded", "public", "resampled", "stated", "variable"]
