"""A document's numbers for other programs."""

import json
import math
from numbers import Real

import numpy as np
import pandas as pd


def as_json(frame: pd.DataFrame) -> str:
    rows = [{key: cell_value(v) for key, v in row.items()} for row in frame.to_dict("records")]
    return json.dumps(rows, indent=1) + "\n"


def cell_value(value: object) -> Real | str | None:
    """JSON and workbooks have no NaN or infinity: the one is empty, and the other "inf"."""
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if pd.isna(value) is True:
        return None
    return value if isinstance(value, Real) and math.isfinite(value) else str(value)
