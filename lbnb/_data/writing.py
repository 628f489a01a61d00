"""Write files whole, and frames as JSON or as CSV that a spreadsheet will not execute."""

import contextlib
import json
import math
import os
import secrets
import shutil
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from lbnb._errors import LbnbError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write a file, so that a failure leaves whatever was there before."""
    try:
        target = Path(path).expanduser()
        if target.is_dir():
            raise LbnbError(f"Cannot write {path}: it is a folder. Give the name of a file.")
        if target.exists() and not target.is_file():
            target.write_bytes(content)  # a pipe or a device must not be replaced
        else:
            _replace(target.resolve(), content)
    except LbnbError:
        raise
    except FileNotFoundError as error:
        raise LbnbError(f"Cannot write {path}: its folder does not exist. Make it.") from error
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise LbnbError(f"Cannot write {path}: {reason}. Choose another place.") from error


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    # Not tempfile, whose files only their owner may read.
    temporary = target.with_name(f".lbnb-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def csv_text(frame: pd.DataFrame, separator: str = ",") -> str:
    """The columns as CSV at full precision, without the index."""
    safe = frame.copy()
    for place, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufcMm":
            cells = [_neutralised(cell) for cell in safe.iloc[:, place]]
            safe.isetitem(place, pd.Series(cells, index=safe.index, dtype=object))
    safe.columns = [_neutralised(name) for name in safe.columns]
    return str(safe.to_csv(sep=separator, index=False, lineterminator="\n"))


def _neutralised(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # A bare carriage return is not quoted, and would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if cell.lstrip(" \n").startswith(_FORMULA_STARTS) else text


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
