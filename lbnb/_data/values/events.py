"""Read an event column: 0/1, booleans, common words, or a stated value."""

import numpy as np

from lbnb._data.values.cells import Array, Cells, is_missing_number, missing_labels
from lbnb._data.values.matching import as_choices, comparable, equal_cells
from lbnb._data.values.phrases import show_all
from lbnb._data.values.statuses import (
    NO,
    YES,
    hints_at_the_opposite,
    known_words,
    names_the_opposite,
    status_word,
)
from lbnb._errors import DataError
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats


def read_events(
    values: Array, label: str, name: object, event_value: object
) -> tuple[Floats, list[Note]]:
    """1 for an event, 0 for a censored row and NaN for a missing one, with any notes."""
    if event_value is None and values.dtype.kind in "biuf":
        flags = values.astype(np.float64)
        if ((flags == 0) | (flags == 1) | np.isnan(flags)).all():
            return flags, _doubts_on_name(name, label)
    cells = Cells.of(values, label)
    keys = [comparable(cell) for cell in cells.distinct]
    missing = _missing(cells, keys)
    notes: list[Note] = []
    if event_value is None:
        keys = [status_word(key) for key in keys]
        ended, notes = _by_convention(cells, keys, missing, label, name)
    else:
        _require_no_stray_word(cells, keys, missing, label)
        ended = _by_stated_value(cells, event_value, label)
        missing &= ~ended
    others = {keys[i]: cells.distinct[i] for i in np.flatnonzero(~ended & ~missing)}
    if len(others) > 1:
        text = f" counts as censored where it is {show_all(others.values())}."
        notes.append(info("censoring-codes", label, text))
    return cells.spread(np.where(missing, np.nan, ended), np.nan, np.float64), notes


def _missing(cells: Cells, keys: list[float | str]) -> Bools:
    if any(isinstance(key, float) for key in keys):
        return np.array([is_missing_number(cell) for cell in cells.distinct], dtype=bool)
    spellings = {spelling.casefold() for spelling in missing_labels(keys)} | {"missing"}
    return np.array([key in spellings for key in keys], dtype=bool)


def _by_convention(
    cells: Cells, keys: list[float | str], missing: Bools, label: str, name: object
) -> tuple[Bools, list[Note]]:
    present = {key for key, absent in zip(keys, missing, strict=True) if not absent}
    ended, censored = known_words(present)
    unknown = present - ended - censored
    if unknown:
        where = cells.name_rows([key in unknown for key in keys])
        numbers = sorted(key for key in present if isinstance(key, float))
        if len(numbers) == len(present):
            # In a trial's CNSR, 0 is the event and the other codes are reasons for censoring.
            likely = 0 if 0 in numbers and hints_at_the_opposite(name) else numbers[-1]
            raise DataError(
                label,
                f" is coded {show_all(numbers)}, so it is ambiguous which value means the "
                f"event: see {where}. State it, as in ",
                option("event_value", likely),
                ".",
                "" if hints_at_the_opposite(name) else _as_causes(present, name),
            )
        raise DataError(
            label,
            f" is neither a known word for an event nor one for censoring in {where}. "
            "Correct the value, or state the one that means the event with ",
            option("event_value"),
            ".",
            _as_causes(present, name),
        )
    notes = _doubts_on_name(name, label) if present & (YES | NO) else []
    return np.array([key in ended for key in keys], dtype=bool), notes


def _as_causes(present: set[float | str], name: object) -> str:
    if len(present) < 3:
        return ""
    return Message(
        " If the values are competing events, give ",
        option("cause", None if name is None else str(name)),
        " in place of ",
        option("event"),
        ".",
    )


def _doubts_on_name(name: object, label: str) -> list[Note]:
    if not hints_at_the_opposite(name):
        return []
    doubt = " may, by its name, mark the censored rows and not the events."
    cure = Message(
        " State the value that means the event, as in ",
        option("event_value", 0),
        " or ",
        option("event_value", 1),
        ".",
    )
    if names_the_opposite(name):
        raise DataError(label, doubt, cure)
    return [warning("event-name", label, doubt, " 1, true or yes was taken as the event.", cure)]


def _require_no_stray_word(
    cells: Cells, keys: list[float | str], missing: Bools, label: str
) -> None:
    numbers = np.array([isinstance(key, float) for key in keys], dtype=bool)
    words = ~numbers & ~missing
    if 0 < cells.rows(words).sum() <= cells.rows(numbers).sum():
        raise DataError(
            label,
            f" is not a number in {cells.name_rows(words)}. Correct the value, or if it "
            "stands for a missing one, read the file with ",
            option("missing"),
            ".",
        )


def _by_stated_value(cells: Cells, event_value: object, label: str) -> Bools:
    choices = as_choices(event_value)
    found = [equal_cells(cells, choice) for choice in choices]
    if not found or not all(equal.any() for equal in found):
        absent = [choice for choice, equal in zip(choices, found, strict=True) if not equal.any()]
        raise DataError(
            label,
            f" never has the value {show_all(absent)}. Choose ",
            option("event_value"),
            f" from: {show_all(cells.distinct)}.",
        )
    ended: Bools = np.logical_or.reduce(found)
    return ended
