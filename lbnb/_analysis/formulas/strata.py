"""The strata() terms of a formula."""

import re

import numpy as np
import pandas as pd

from lbnb._display import numbers
from lbnb._errors import DataError, LbnbError
from lbnb._limits import MAX_STRATA, require_at_most
from lbnb._types import Ints

_CALL = r"(?<![\w.])strata\s*\("
# Quoted names are matched too, so that what is inside them is passed over.
_TERM = re.compile(rf"`[^`]*`|(?:^|\+)\s*{_CALL}((?:`[^`]*`|[^()`])*)\)\s*(?=\+|$)")


def without_strata(formula: str) -> tuple[str, list[str]]:
    """The rest of the formula, and the columns that its strata() terms name."""
    names: list[str] = []

    def taken(term: re.Match[str]) -> str:
        if term[1] is None:
            return term[0]
        names.extend(
            n.strip().strip("`") for n in re.findall(r"\s*`[^`]*`|[^,]+", term[1]) if n.strip()
        )
        return ""

    rest = _TERM.sub(taken, formula.strip())
    if re.search(_CALL, re.sub(r"`[^`]*`", "", rest)):
        raise LbnbError(
            'strata() names columns and stands alone, as in "age + strata(centre, sex)". For an '
            'effect that differs between them, add a term such as "age:sex".'
        )
    return (rest.strip().removeprefix("+") or "1") if names else formula, list(dict.fromkeys(names))


class Strata:
    """A stratum for each combination of the table's values that occurs, in sorted order."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.columns, codes = list(table.columns), np.zeros(len(table), dtype=np.intp)
        for _, column in table.items():
            own, levels = pd.factorize(column, sort=True)
            codes = pd.factorize(codes * len(levels) + own, sort=True)[0] if codes.any() else own
        require_at_most(
            codes.max() + 1, MAX_STRATA, "strata", "Merge some, or use the variable as a term."
        )
        self.codes: Ints = codes
        some_row = np.empty(codes.max() + 1, dtype=np.intp)
        some_row[codes] = np.arange(len(codes))
        self._values = list(table.iloc[some_row].itertuples(index=False, name=None))

    @property
    def names(self) -> list[object]:
        return [v[0] if len(v) == 1 else ", ".join(map(numbers.label, v)) for v in self._values]

    def of(self, rows: pd.DataFrame) -> list[int]:
        places = {values: place for place, values in enumerate(self._values)}
        wanted = list(rows[self.columns].itertuples(index=False, name=None))
        for values in wanted:
            if values not in places:
                stated = ", ".join(
                    f"{k} = {numbers.label(v)}" for k, v in zip(self.columns, values, strict=True)
                )
                raise DataError(
                    f"No stratum has {stated}, so it has no baseline. Choose one that the data "
                    "have."
                )
        return [places[values] for values in wanted]
