"""The controls that split a sample into groups, and say how to compare them."""

import math
from itertools import pairwise

import pandas as pd

from lbnb._analysis.scripts.steps import Step
from lbnb._data.sample.sample import data_of
from lbnb._data.values.columns import match_column, matching_columns
from lbnb._display.numbers import plain
from lbnb._inference.intervals.contrast import CONTRASTS
from lbnb._notebook.kit.fields import UNSET, Choice, Field, Numbers, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.sources import columns_in_use
from lbnb._notebook.pickers.subset import levels

EACH_GROUP = "each"
# A number with more values than this is cut, at first at its median.
_MOST_UNCUT = 8
_CUT = Step(pd.cut, "pd.cut", imports=("import pandas as pd",))


class GroupControls:
    NAMES = ("by", "cuts", "contrast", "reference", "strata")
    ROWS = ("by cuts", "contrast reference")

    def __init__(self) -> None:
        self._by = Choice("Groups", tip="A column of labels, or of numbers to cut")
        self._reference = Choice("Reference", tip="The group with which the others are compared")
        self._strata = Choice("Strata of the log-rank test", tip="Compare only within these")
        shown = {"each group": EACH_GROUP, **{name: name for name in CONTRASTS}}
        self.fields: dict[str, Field] = {
            "by": self._by,
            "cuts": Numbers("Cut at", empty="each value", tip="Such as 50 65", many=True),
            "contrast": Choice("Show", shown),
            "reference": self._reference,
            "strata": self._strata,
        }

    def offer(self, form: Form, data: DataControls, changed: str | None) -> None:
        """Before there is a sample, so that groups can be chosen at any point."""
        table, wanted = data.table, self._by.wanted
        if not data.was_read:
            return
        taken = columns_in_use(form)
        numbers = (
            []
            if table is None
            else [
                str(name)
                for name, dtype in table.dtypes.items()
                if dtype.kind in "fiu" and str(name) not in taken
            ]
        )
        # A column that was asked for is listed even if it has many values.
        asked = self._by.read() if wanted is UNSET else wanted
        also = matching_columns(asked, data.columns) if asked else []
        self._by.offer(or_none("none", dict.fromkeys([*data.groups, *numbers, *also])))
        self._strata.offer(or_none("none", [name for name in data.columns if name not in taken]))
        form.hide(["cuts"], form["by"] not in numbers)
        form.hide(["contrast", "reference"], form["by"] is None)
        if form["by"] is None:
            if not data.groups and not numbers:
                form.disable(["by"], "No column could hold groups.")
            form.disable(self.NAMES[1:], "Choose a column of groups first.")
        elif table is None or form["by"] not in numbers:
            form.disable(["cuts"], "Only numbers can be cut.")
        elif changed == "by":
            column = table[match_column(form["by"], table.columns)]
            many = column.nunique() > _MOST_UNCUT
            self.fields["cuts"].set(float(f"{column.median():.4g}") if many else None)

    def groups(self, form: Form, sample: Step) -> Step | str | None:
        """The argument `by`."""
        if form["by"] is None:
            return None
        by = grouping(form["by"], form["cuts"], sample)
        column = by.value if isinstance(by, Step) else data_of(sample.value).column(form["by"])
        self._reference.offer(or_none("the first", levels(column)))
        if form["contrast"] == EACH_GROUP:
            form.disable(["reference"], "A reference is for a difference or a ratio.")
            form.hide(["reference"], True)
        return by


def grouping(by: str | None, cuts: list[float] | None, sample: Step) -> Step | str | None:
    if by is None or not cuts:
        return by
    name = data_of(sample.value).column(by).name
    return _cut(sample.get("data").call("get", name), sorted(set(cuts)))


def _cut(column: Step, cuts: list[float]) -> Step:
    inner = [f"{plain(low)} to under {plain(high)}" for low, high in pairwise(cuts)]
    labels = [f"under {plain(cuts[0])}", *inner, f"{plain(cuts[-1])} or more"]
    return _CUT(column, [-math.inf, *cuts, math.inf], right=False, labels=labels).named("groups")
