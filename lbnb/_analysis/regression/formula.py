"""From a formula and a sample's table to the covariates of a Cox model, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.regression.formula_syntax import evaluate, has_python_terms, parse
from lbnb._analysis.regression.labels import plain_labels
from lbnb._analysis.regression.r_spellings import require_same_outcome, translate
from lbnb._data.sample.sample import Sample, sample_with, state_of
from lbnb._data.values.arrays import as_frame
from lbnb._data.values.columns import matching_columns
from lbnb._data.values.matching import comparable, rows_equal_to
from lbnb._data.values.numbers import checked_covariate
from lbnb._display.numbers import counted, plain
from lbnb._errors import DataError, LbnbError, unknown_name, warn
from lbnb._limits import MAX_COEFFICIENTS, MAX_GROUPS, require_at_most
from lbnb._messages import Message, option
from lbnb._notes import Note, warning
from lbnb._types import Floats

_ROWS_TO_TELL = 5


class Covariates:
    """`sample` holds the rows that have every variable, and `matrix` their covariates."""

    def __init__(self, sample: Sample, formula: str) -> None:
        if not isinstance(formula, str):
            raise LbnbError(
                option("formula"), " is text, as in ", option("formula", "sex + age"), "."
            )
        data = state_of(sample).data
        kinds = {} if data is None else {name: dtype.kind for name, dtype in data.dtypes.items()}
        written = translate(formula, kinds, [name for name in kinds if kinds[name] == "b"])
        if written.left:
            require_same_outcome(written.left, sample)
        parsed, names = parse(written.right)
        table = pd.DataFrame(
            {
                name: _widened(checked_covariate(state_of(sample).column(name), name))
                for name in names
            }
        )
        if not names:
            raise LbnbError(
                "The formula names no covariate. Give one, as in ", option("formula", "sex"), "."
            )
        self.notes = [*written.notes, *_outcomes_among(table, sample)]
        complete = table.notna().all(axis=1).to_numpy()
        if not complete.all():
            lacking = ", ".join(repr(name) for name in names if table[name].isna().any())
            if not complete.any():
                raise DataError(f"No row has a value for all of {lacking}. Shorten the formula.")
            text = f"Left out {counted(int((~complete).sum()), 'row')} missing {lacking}."
            self.notes.append(warning("rows-dropped", text))
            warn(self.notes[-1])
            sample = sample_with(state_of(sample).take(complete))
            table = table[complete].reset_index(drop=True)
        for name in names:
            if not pd.api.types.is_numeric_dtype(table[name]):
                table[name] = table[name].astype("category").cat.remove_unused_categories()
                levels, cure = len(table[name].cat.categories), "Merge some, or leave it out."
                require_at_most(levels, MAX_COEFFICIENTS, f"categories of {name!r}", cure)
            if (table[name] == table[name].iloc[0]).all():
                raise DataError(f"Covariate {name!r} is constant. Take it out of the formula.")
        self.sample, self.table = sample, table
        matrix = evaluate(parsed, table)
        self._spec, self._unchecked = matrix.model_spec, has_python_terms(parsed)
        self._columns = _without_constants(matrix)
        spells_carets = written.powers and "**" not in formula
        self.terms = [c.replace(" ** ", " ^ ") if spells_carets else c for c in self._columns]
        self.written_terms = formula.strip().rpartition("~")[2].strip()
        if not self.terms:
            raise LbnbError(
                "The formula has no terms. Give one, as in ", option("formula", "sex"), "."
            )
        require_at_most(len(self.terms), MAX_COEFFICIENTS, "coefficients", "Shorten the formula.")
        self.matrix = self._numbers(matrix)
        for term, spread in zip(self.terms, np.ptp(self.matrix, axis=0), strict=True):
            if spread == 0:
                raise DataError(
                    f"Term {term!r} is constant, as when a combination of categories has no rows. "
                    "Take it out of the formula, or merge categories."
                )

    @property
    def labels(self) -> list[str]:
        """The terms in words."""
        return plain_labels(self._spec, self._columns)

    def rows_for(self, given: Any) -> tuple[pd.DataFrame, Floats]:
        """The covariate rows that `given` describes, as a table and as numbers."""
        offered = self._as_table(given)
        if self._unchecked:
            self._require_terms_of_one_row()
        rows = pd.DataFrame(index=range(len(offered)))
        for name, seen in self.table.items():
            found = matching_columns(name, offered.columns)
            if len(found) != 1:
                raise LbnbError(
                    option("given"), f" needs one value of {name!r}. The model has: {self._names}."
                )
            values = [self._as_seen(seen, value) for value in offered[found[0]]]
            rows[name] = pd.Series(values, dtype=float if seen.dtype.kind in "iuf" else seen.dtype)
            if seen.dtype.kind in "iu" and rows[name].isin(seen).all():
                rows[name] = rows[name].astype(np.int64)
        return rows, self._numbers(evaluate(self._spec, rows))

    def extrapolated(self, row: Mapping[str, Any]) -> list[Note]:
        return [
            warning(
                "extrapolation",
                f"{name} = {plain(row[name])} is outside the observed range, "
                f"{plain(seen.min())} to {plain(seen.max())}, so this is an extrapolation.",
            )
            for name, seen in self.table.items()
            if seen.dtype.kind in "iuf" and not seen.min() <= row[name] <= seen.max()
        ]

    def _require_terms_of_one_row(self) -> None:
        """A term such as x - x.mean() would be worked out anew, and wrongly, from the new rows."""
        for _, column in self.table.items():
            order = np.argsort(pd.factorize(column, sort=True)[0], kind="stable")
            for rows in (order[:5], order[-5:]):
                again = evaluate(self._spec, self.table.iloc[rows])[self._columns].to_numpy(float)
                changed = np.abs(again - self.matrix[rows]) > 1e-9 * np.ptp(self.matrix, axis=0)
                if (changed := (changed | np.isnan(again)).any(axis=0)).any():
                    raise LbnbError(
                        f"Term {self.terms[int(changed.argmax())]!r} depends on other "
                        "rows, so it cannot "
                        "be worked out for new ones. Use center() or scale(), or write the number."
                    )
        self._unchecked = False

    @property
    def _names(self) -> str:
        return ", ".join(self.table.columns)

    def _as_table(self, given: Any) -> pd.DataFrame:
        if given is None:
            raise LbnbError(
                "A prediction needs ",
                option("given"),
                f", with a value for each of: {self._names}.",
            )
        if isinstance(given, pd.Series):
            given = given.to_dict()
        if isinstance(given, Mapping):
            for name in given:
                if not matching_columns(name, self.table.columns):
                    raise LbnbError(unknown_name("covariate", name, self.table.columns))
            lengths = {len(value) for value in given.values() if np.ndim(value)} or {1}
            if len(lengths) > 1:
                raise LbnbError(
                    "The lists in ",
                    option("given"),
                    " differ in length. Give each one value a row.",
                )
            size = lengths.pop()
            table = pd.DataFrame(
                {k: list(v) if np.ndim(v) else [v] * size for k, v in given.items()}
            )
        elif isinstance(given, list) and all(isinstance(row, Mapping) for row in given):
            table = pd.DataFrame(given)
        elif hasattr(given, "columns"):
            table = as_frame(given)
        else:
            raise LbnbError(option("given"), f" is a dict or a data frame of: {self._names}.")
        if not len(table):
            return self._as_table(None)
        require_at_most(
            len(table), 100 * MAX_GROUPS, Message("rows in ", option("given")), "Predict in parts."
        )
        return table

    @staticmethod
    def _as_seen(seen: pd.Series, value: Any) -> Any:
        if seen.dtype.kind in "iuf":
            number = comparable(value)
            if isinstance(number, str) or not np.isfinite(number):
                raise DataError(
                    f"Covariate {seen.name!r} is a number, but ",
                    option("given"),
                    f" has {value!r}.",
                )
            return number
        levels = seen.drop_duplicates().sort_values()
        try:
            return levels[rows_equal_to(levels, value)].iloc[0]
        except DataError:
            problem = unknown_name(f"category of {seen.name!r}:", value, levels)
            raise DataError(f"{problem} The model has seen no others.") from None

    def _numbers(self, matrix: Any) -> Floats:
        values: Floats = matrix[self._columns].to_numpy(dtype=float)
        for term, column in zip(self.terms, values.T, strict=True):
            if not np.isfinite(column).all():
                raise DataError(f"Term {term!r} is not finite for some rows. Change its transform.")
        return values


def _without_constants(matrix: Any) -> list[str]:
    """The baseline hazard is the intercept, so a basis whose columns add to one loses its first."""
    kept: list[str] = []
    for places in matrix.model_spec.term_indices.values():
        names = [str(name) for name in matrix.columns[list(places)] if name != "Intercept"]
        adds_to_one = len(names) > 1 and np.allclose(matrix[names].to_numpy(float).sum(axis=1), 1)
        kept += names[adds_to_one:]
    return kept


def _outcomes_among(table: pd.DataFrame, sample: Sample) -> list[Note]:
    """Columns that are the time or the follow-up, in any unit, or the event."""
    outcomes = [sample.time, 1.0 * sample.event]
    outcomes += [] if sample.entry is None else [sample.time - sample.entry]
    notes = []
    for name, column in table.items():
        known = column.notna().to_numpy()
        if known.sum() < _ROWS_TO_TELL:
            continue
        is_number = column.dtype.kind in "biuf"
        values = column.to_numpy(float)[known] if is_number else pd.factorize(column[known])[0]
        with np.errstate(all="ignore"):
            alike = (abs(np.corrcoef(values, each[known])[0, 1]) > 0.9999 for each in outcomes)
            if any(alike):
                text = (
                    f"{name!r} is the outcome itself, so the model looks into the future and its "
                    "results mean nothing. Take it out. To see whether an effect changes with "
                    "time, read the p for drift."
                )
                notes.append(warning("outcome-as-covariate", text))
    return notes


def _widened(column: pd.Series) -> pd.Series:
    """Products of small integer types overflow silently. Codes stay integers, for their labels."""
    if column.dtype.kind not in "iu":
        return column
    as_floats = column.astype(float)
    return column.astype(np.int64) if as_floats.abs().max() < 10_000 else as_floats
