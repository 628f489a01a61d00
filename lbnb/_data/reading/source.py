"""Get the bytes of a path or an open file, within the limits on size."""

import io
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

from lbnb._errors import DataError

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 2_000_000_000
MAX_CELLS = 200_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_COLUMNS = 20_000

_PIECE = 1 << 24


class FileContent(NamedTuple):
    content: bytes
    name: str
    decoded: bool  # it came as text, and is now UTF-8


def load(path_or_file: Any) -> FileContent:
    if isinstance(path_or_file, str | os.PathLike):
        return _from_path(os.fsdecode(path_or_file))
    if hasattr(path_or_file, "read"):
        return _from_file(path_or_file)
    raise DataError(
        f"Cannot read a {type(path_or_file).__name__}. Give a path or an open file; "
        "wrap bytes in io.BytesIO and text in io.StringIO."
    )


def require_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{what} is larger than the limit of {limit / 1e6:,.0f} MB. "
            "Save only the rows and columns that the analysis needs."
        )


def require_shape(rows: int, columns: int, most_cells: int | None = None) -> None:
    most_cells = most_cells or MAX_CELLS
    if columns > MAX_COLUMNS or rows * columns > most_cells:
        raise DataError(
            f"The table spans {rows:,} rows and {columns:,} columns, and the limits are "
            f"{MAX_COLUMNS:,} columns and {most_cells:,} cells. Save only the part that the "
            "analysis needs."
        )


def _from_path(name: str) -> FileContent:
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", name):
        raise DataError("lbnb does not fetch addresses. Download the file and give its path.")
    if "\n" in name:
        raise DataError("That is text, not the path of a file. Wrap it in io.StringIO.")
    try:
        path = Path(name).expanduser()
        if path.is_dir():
            raise IsADirectoryError("it is a folder")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            require_size(size, MAX_FILE_BYTES, name)
            # A pipe has no size in advance.
            content = file.read() if size else read_all(file, MAX_FILE_BYTES, name)[0]
    except DataError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {name}: {reason}. Check the path.") from error
    return FileContent(content, name, False)


def _from_file(file: Any) -> FileContent:
    name = getattr(file, "name", None)
    name = os.fsdecode(name) if isinstance(name, str | os.PathLike) else "the file"
    try:
        content, decoded = read_all(file, MAX_FILE_BYTES, name)
    except DataError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read {name}: {error}. Open it in binary mode.") from error
    return FileContent(content, name, decoded)


def read_all(file: Any, limit: int, what: str) -> tuple[bytes, bool]:
    content, decoded = io.BytesIO(), False
    while piece := file.read(_PIECE):
        decoded = isinstance(piece, str)
        content.write(piece.encode(errors="replace") if decoded else piece)
        require_size(content.tell(), limit, what)
    return content.getvalue(), decoded
