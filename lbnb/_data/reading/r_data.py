"""Read a table from an rds file or an R workspace, through rdata."""

import itertools
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from lbnb._data.reading.choosing import choose_part
from lbnb._data.reading.failures import library, parsing
from lbnb._data.reading.hints import Hints
from lbnb._data.reading.provenance import FileTable
from lbnb._data.reading.r_columns import VECTORS, columns_of
from lbnb._data.reading.r_objects import RValue, Texts
from lbnb._data.reading.source import FileContent
from lbnb._data.reading.stored import Labeller
from lbnb._data.values.phrases import show, show_all
from lbnb._errors import DataError, own_filters
from lbnb._messages import option
from lbnb._notes import Note, info, warning


def read_r(source: FileContent, hints: Hints) -> FileTable:
    rdata, is_workspace = library("rdata", "R"), source.content.startswith(b"RD")
    with own_filters():
        # It warns of each string that it cannot decode; one note says that below.
        warnings.simplefilter("ignore", UserWarning)
        with parsing():
            extension = ".rda" if is_workspace else ".rds"
            parsed = rdata.parser.parse_data(source.content, extension=extension)
        texts = Texts(hints.encoding or parsed.extra.encoding or "utf-8")
        value, labeller = RValue(parsed.object, texts), Labeller(hints)
        if is_workspace:
            value = _chosen_object(value.members(), hints)
        if not _is_data(value):
            raise DataError("The R object is neither a data frame nor a vector. Save one of those.")
        has_columns = _is_frame(value) or len(_shape(value)) > 1
        found = list(columns_of("" if has_columns else "time", value, labeller))
    columns, notes = _under_distinct_names(found)
    if not columns and found:
        raise DataError("lbnb does not read R objects of this class. Save plain numbers or dates.")
    if texts.guessed:
        text = f"Some text is not UTF-8. It was read as cp1252: {show(texts.guessed[0])}."
        notes.append(warning("encoding-guessed", text, " If wrong, give ", option("encoding"), "."))
    return FileTable(pd.DataFrame(columns), notes=[*notes, *labeller.notes], codes=labeller.codes)


def _is_frame(value: RValue) -> bool:
    return "data.frame" in value.words("class")


def _shape(value: RValue) -> list[int]:
    shape = value.attribute("dim")
    return [] if shape is None else list(shape.values())


def _is_data(value: RValue) -> bool:
    return _is_frame(value) or value.kind in VECTORS or "POSIXlt" in value.words("class")


def _chosen_object(objects: Mapping[str, RValue], hints: Hints) -> RValue:
    if hints.sheet is not None:
        return objects[choose_part(hints.sheet, list(objects), "object")]
    # R hides names that begin with a dot, such as its random seed.
    shown = [name for name in objects if not name.startswith(".")] or list(objects)
    tables = [name for name in shown if _is_frame(objects[name])]
    tables = tables or [name for name in shown if _is_data(objects[name])] or shown
    if len(tables) != 1:
        raise DataError(
            f"The R file holds {show_all(tables) or 'nothing'}. Choose with ", option("sheet"), "."
        )
    return objects[tables[0]]


def _under_distinct_names(found: list[tuple[str, Any]]) -> tuple[dict[str, Any], list[Note]]:
    """Repeated names are numbered as R numbers them: time, time.1."""
    columns: dict[str, Any] = {}
    notes, taken = [], {name for name, _ in found}
    for name, values in found:
        if values is None:
            text = f"Column {show(name)} is of a class that lbnb does not read, and was left out."
            notes.append(info("column-left-out", text))
        elif name in columns:
            numbered = (f"{name}.{count}" for count in itertools.count(1))
            new = next(n for n in numbered if n not in taken and n not in columns)
            columns[new] = values
            text = f"Several columns are named {show(name)}. A later one is now {show(new)}."
            notes.append(warning("repeated-names", text, " Check that you use the right one."))
        else:
            columns[name] = values
    return columns, notes
