"""Times that were recorded in whole units."""

import numpy as np
import pandas as pd

from lbnb._data.values.cells import Array
from lbnb._data.values.phrases import name_rows, show
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option
from lbnb._notes import Note, info
from lbnb._types import Floats

COUNTINGS = ("completed",)


def centred(
    counting: object, time: Floats, entry: Floats | None, origins: Array | None
) -> tuple[Floats, Floats | None, Note]:
    """Times that were rounded down, moved to where they lie on average."""
    if str(counting).strip().casefold() not in COUNTINGS:
        raise DataError(unknown_name("way of counting", counting, COUNTINGS))
    if origins is not None and pd.Series(origins).nunique() > 1:
        raise DataError(
            option("counting", COUNTINGS[0]),
            " is for durations that were rounded down. Here the origins were rounded like the "
            "ends, so the differences are right on average. Leave it out.",
        )
    time, entry = _whole(time, "time"), None if entry is None else _whole(entry, "entry")
    text = "Times are completed units, so ½ was added to each"
    if entry is None:
        return time + 1 / 2, None, info("completed-units", f"{text}.")
    # Of two moments within one unit, the earlier lies a third of the way in on average.
    within_one = time == entry
    text += " time and entry (⅔ and ⅓ where they were equal)."
    return (
        time + np.where(within_one, 2 / 3, 1 / 2),
        entry + np.where(within_one, 1 / 3, 1 / 2),
        info("completed-units", text),
    )


def _whole(values: Floats, what: str) -> Floats:
    whole = np.rint(values)
    with np.errstate(invalid="ignore"):
        broken = np.abs(values - whole) > 1e-9
    if broken.any():
        raise DataError(
            option("counting", COUNTINGS[0]),
            f" is for whole units, but the {what} is not whole in "
            f"{name_rows(broken, lambda row: show(values[row]))}. Leave it out, or give the "
            "times in the unit in which they were counted.",
        )
    return whole
