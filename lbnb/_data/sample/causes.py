"""The column of causes: which of its values are events, and which mean censored."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lbnb._data.values.cells import Cells
from lbnb._data.values.columns import Column
from lbnb._data.values.events import (
    censoring_codes,
    hints_at_censoring,
    means_censored,
    means_event,
    means_leaving,
)
from lbnb._data.values.labels import (
    as_choices,
    checked_covariate,
    clean_labels,
    comparable,
    plain_name,
)
from lbnb._data.values.phrases import (
    PLACES_KEY,
    count_rows,
    current_places,
    name_rows,
    show,
    show_all,
)
from lbnb._errors import DataError
from lbnb._inference.designs.design import Fault
from lbnb._limits import MAX_CAUSES, require_at_most
from lbnb._messages import Message, option
from lbnb._notes import Note, warning
from lbnb._types import Bools, Floats, Ints

_BLANK = ""
_TOO_MANY = Message("Choose a column of categories with ", option("cause"), ", or merge some.")


class Causes(NamedTuple):
    """`codes` are places in `names`, or −1 for a row that is censored or has no cause."""

    codes: Ints
    names: tuple[Any, ...]
    notes: list[Note]
    faults: list[Fault]


class CauseColumn:
    """The `kept` rows of the column `whole`. `order` is a categorical column's own.

    `censored` is the argument of `Sample`; without it, the values that mean censored are guessed.
    """

    def __init__(self, whole: Column, kept: Ints | None, order: Any, censored: object) -> None:
        self._whole, self._label = whole, whole.label
        values = whole.values if kept is None else whole.values[kept]
        series = pd.Series(values if order is None else pd.Categorical(values, order))
        if order is None and values.dtype.kind == "O" and any(map(_is_word, as_choices(censored))):
            # A word among numeric codes is otherwise taken for a typing mistake.
            series = pd.Series(clean_labels(Cells.of(values, self._label)), dtype="category")
        series.attrs[PLACES_KEY] = current_places()
        checked = checked_covariate(series, whole.name or "cause")
        self._codes, found = pd.factorize(checked, sort=True)
        if len(found) > 10 * MAX_CAUSES:  # before each label is looked at
            require_at_most(len(found), MAX_CAUSES, "causes", _TOO_MANY)
        self._names = [plain_name(name) for name in found]
        self._blank: Bools = self._codes < 0
        self._stated = None if censored is None else self._checked(censored)
        means = means_censored if self._stated is None else self._stated.__contains__
        self._censoring = np.array([means(comparable(name)) for name in self._names], dtype=bool)

    def alone(self, dated: Bools | None) -> Causes:
        """The causes, when there is no column of events.

        `dated` marks the rows that have an end date, if the sample was given `closing`.
        """
        notes = []
        if shown := self._censoring_values():
            notes.append(censoring_codes(self._label, _either(shown)))
        if self._stated is None:
            notes += self._check_guess(shown)
        if self._stated is None or _BLANK not in self._stated:
            notes += self._check_blanks(dated)
        return self._causes(~self._censoring, notes, [])

    def beside(self, flags: Floats) -> Causes:
        """The causes, when a column of events decides which rows are censored."""
        event = flags == 1
        unknown = (
            "If the cause is not known, write a label such as 'unknown', which then is a cause."
        )
        faults = [Fault(event & self._blank, "an event with no cause", unknown)]
        if self._stated is not None:
            cure = Message("Correct one of the two columns, or leave out ", option("event"), ".")
            clash = event & self._rows(self._censoring)
            faults.append(Fault(clash, "an event whose cause means censored", cure))
        is_cause = np.bincount(self._codes[event & ~self._blank], None, len(self._names)) > 0
        causes = self._causes(is_cause, self._check_censored_rows(flags == 0, is_cause), faults)
        return causes._replace(codes=np.where(event, causes.codes, -1))

    def _causes(self, is_cause: Bools, notes: list[Note], faults: list[Fault]) -> Causes:
        require_at_most(int(is_cause.sum()), MAX_CAUSES, "causes", _TOO_MANY)
        places = np.append(np.where(is_cause, np.cumsum(is_cause) - 1, -1), -1)
        return Causes(places[self._codes], tuple(self._named(is_cause)), notes, faults)

    def _rows(self, per_value: Bools) -> Bools:
        return np.asarray(np.append(per_value, False)[self._codes])

    def _named(self, per_value: Bools) -> list[Any]:
        return [self._names[place] for place in np.flatnonzero(per_value)]

    def _censoring_values(self) -> list[Any]:
        return self._named(self._censoring) + ([_BLANK] if self._blank.any() else [])

    def _checked(self, censored: object) -> set[float | str]:
        """The values stated to mean censored. Each must occur in the column, if not in the kept
        rows.
        """
        present = Cells.of(self._whole.values, self._label).distinct
        known = {_BLANK, *map(comparable, present), *map(comparable, self._names)}
        stated = {_BLANK if pd.isna(value) is True else value for value in as_choices(censored)}
        if absent := [value for value in stated if comparable(value) not in known]:
            raise DataError(
                self._label,
                f" never has the value {show_all(absent)}. Choose ",
                option("censored"),
                f" from: {show_all(present)}.",
            )
        return set(map(comparable, stated))

    def _check_guess(self, guessed: list[Any]) -> list[Note]:
        causes = self._named(~self._censoring)
        if suspects := [name for name in causes if hints_at_censoring(comparable(name))]:
            return [
                warning(
                    "censoring-unclear",
                    self._label,
                    f": {show_all(suspects)} was counted as a cause. If it means that there has "
                    "been no event, give ",
                    option("censored", [*guessed, *suspects]),
                    ".",
                )
            ]
        if len(guessed) > 1 or any(means_leaving(comparable(name)) for name in guessed):
            plain = [name for name in guessed if not means_leaving(comparable(name))]
            return [
                warning(
                    "censoring-unclear",
                    self._label,
                    f" was taken to mean censored where it is {_either(guessed)}. "
                    "If one of those is a competing event, censoring it overstates the incidence "
                    "of the other causes. List the values that do mean censored, as in ",
                    option("censored", plain[:1]),
                    ".",
                )
            ]
        if guessed or all(means_event(comparable(name)) for name in causes):
            return []
        others = Cells.of(self._whole.values, self._label)
        if (others.codes < 0).any() or any(means_censored(comparable(c)) for c in others.distinct):
            return []  # the coding is known, and this subset happens to be complete
        return [
            warning(
                "nobody-censored",
                "Nobody is censored: ",
                self._label,
                f" has no 0, blank or word for censoring, so each of {show_all(causes)} counts as "
                "a cause. If one of them means that there has been no event, name it with ",
                option("censored"),
                ".",
            )
        ]

    def _check_blanks(self, dated: Bools | None) -> list[Note]:
        if dated is not None:
            rows = dated & self._blank
            code, problem = "end-date-without-cause", "an end date but no"
        elif self._stated is not None:
            rows = self._blank
            code, problem = "censoring-unclear", "no"
        else:
            return []
        if not rows.any():
            return []
        return [
            warning(
                code,
                f"There is {problem} cause in {name_rows(rows)}, which counted as censored. For an "
                "event of unknown cause, write a label such as 'unknown'. If a blank does mean "
                "censored, give ",
                option("censored", [*self._named(self._censoring), _BLANK]),
                ".",
            )
        ]

    def _check_censored_rows(self, censored: Bools, is_cause: Bools) -> list[Note]:
        rows = censored & self._rows(~self._censoring)
        if not rows.any():
            return []
        strays = np.bincount(self._codes[rows], None, len(self._names)) > 0
        names = self._named(strays)
        guessed = self._censoring_values()
        # As in R's Melanoma, where 1 and 3 are deaths and 2 is alive.
        is_only_code = not guessed and len(names) == 1 and not (strays & is_cause).any()
        if is_only_code and is_cause.sum() > 1 and not means_event(comparable(names[0])):
            return [censoring_codes(self._label, _either(names))]
        naming = Message(", and name any value that means censored with ", option("censored"))
        return [
            warning(
                "censored-with-cause",
                f"The event column censors {count_rows(int(rows.sum()))} with a cause "
                f"({show_all(names)}): {name_rows(rows)}. If those are competing events, censoring "
                "them overstates the incidence of the others. To count them, leave out ",
                option("event"),
                "" if guessed else naming,
                ".",
            )
        ]


def _is_word(value: object) -> bool:
    return isinstance(value, str) and value != _BLANK and isinstance(comparable(value), str)


def _either(values: list[Any]) -> str:
    return " or ".join("blank" if value == _BLANK else show(value) for value in values)
