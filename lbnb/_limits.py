"""Ceilings far above real use, so that a slip of the keyboard is refused at once."""

from lbnb._errors import LbnbError
from lbnb._messages import Part

MAX_ROWS = 20_000_000
MAX_COUNTED_ROWS = 1_000_000_000_000
MAX_TIMES = 10_000
MAX_BAND_TIMES = 1_000
MAX_RESAMPLES = 100_000
MAX_RESAMPLED_ROWS = 2_000_000_000
MAX_RESAMPLED_TIMES = 20_000_000
MAX_GROUPS = 100
MAX_CAUSES = 50
MAX_CURVES = 500
MAX_STRATA = 50_000
MAX_COEFFICIENTS = 1_000
MAX_REPLICATES = 1_000_000
MAX_SIMULATED_ROWS = 20_000_000_000


def require_at_most(count: int, limit: int, what: str, *cure: Part) -> None:
    if count > limit:
        raise LbnbError(f"{count:,} ", what, f" are more than the limit of {limit:,}. ", *cure)
