"""The controls that say which curves to estimate: by group, for one cause, or adjusted."""

import math
import os
from itertools import pairwise
from typing import Any

import ipywidgets as widgets
import pandas as pd

from lbnb._analysis.adjusted.curves import AdjustedCurves
from lbnb._analysis.scripts.literals import frame_source
from lbnb._analysis.scripts.steps import Step, embedded, stated
from lbnb._commands.arguments.options import ADJUSTING
from lbnb._data.sample.sample import Sample, data_of
from lbnb._data.values.arrays import as_frame
from lbnb._data.values.columns import match_column, matching_columns
from lbnb._display.numbers import plain
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.intervals.contrast import CONTRASTS
from lbnb._notebook.kit.fields import UNSET, Field, Menu, Numbers, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.pickers.chooser import Chooser
from lbnb._notebook.pickers.covariates import FormulaBox
from lbnb._notebook.pickers.data import DataControls
from lbnb._notebook.pickers.sources import File, Nameless, columns_in_use, withheld
from lbnb._notebook.pickers.subset import levels

EACH_GROUP = "each"
# A number with more values than this is cut, at first at its median.
_MOST_UNCUT = 8
_CUT = Step(pd.cut, "pd.cut", imports=("import pandas as pd",))


class GroupControls:
    NAMES = ("by", "cuts", "contrast", "reference", "strata")
    ROWS = ("by cuts", "contrast reference")

    def __init__(self) -> None:
        self._by = Menu("Groups", tip="A column of labels, or of numbers to cut")
        self._reference = Menu("Reference", tip="The group with which the others are compared")
        self._strata = Menu("Strata of the log-rank test", tip="Compare only within these")
        shown = {"each group": EACH_GROUP, **{name: name for name in CONTRASTS}}
        self.fields: dict[str, Field] = {
            "by": self._by,
            "cuts": Numbers("Cut at", empty="each value", tip="Such as 50 65", many=True),
            "contrast": Menu("Show", shown),
            "reference": self._reference,
            "strata": self._strata,
        }

    def offer(self, form: Form, data: DataControls, changed: str | None) -> None:
        """Before there is a sample, so that groups can be chosen at any point."""
        table = data.table
        wanted = self._by.wanted
        if not data.was_read:
            return
        taken = columns_in_use(form)
        dtypes = () if table is None else table.dtypes.items()
        numbers = [str(k) for k, dtype in dtypes if dtype.kind in "fiu" and str(k) not in taken]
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


_OWN, _GIVEN = "this population", "the table given"


class CauseMenu(Menu):
    """The cause that is asked about. `every` labels the entry that chooses none."""

    def __init__(self, every: str) -> None:
        super().__init__("Of cause", tip="The cause that is asked about")
        self._every = every

    def set(self, value: Any) -> None:
        super().set(value[0] if isinstance(value, list) and len(value) == 1 else value)

    def argument(self, form: Form, sample: Sample, why_not: str = "") -> dict[str, Any]:
        causes = data_of(sample).causes
        why_not = why_not if causes else "Choose the column of causes first."
        if causes:
            self.offer(or_none(self._every, causes))
        if why_not:
            form.disable(["of"], why_not)
        form.hide(["of"], bool(why_not))
        return stated(cause=form["of"])


class StandardChooser(Chooser):
    """The standard population: a file, or a table that came with the call."""

    def __init__(self, served: bool) -> None:
        super().__init__("Standard", {_OWN: lambda: None}, served, "standard")
        self.control.children = [widgets.Label(self.label), *self.control.children]
        self._nameless: Nameless = withheld if served else embedded

    def set(self, value: Any) -> None:
        if value is None:
            self.choose(_OWN)
        elif isinstance(value, str | os.PathLike):
            self.choose_file(os.fsdecode(value))
        else:
            table = as_frame(value).copy()
            self.choose(_GIVEN, self._nameless(table, "standard", lambda: frame_source(table)))

    def step(self) -> Step | None:
        chosen: File | Step | None = self.value
        return chosen.step({}) if isinstance(chosen, File) else chosen


class AdjustControls:
    NAMES = tuple(option.name for option in ADJUSTING)

    def __init__(self, served: bool) -> None:
        tip = "Average each group's curve over the same covariates"
        self._formula = FormulaBox("Adjust for", "nothing, or such as age + sex", tip)
        self._standard = StandardChooser(served)
        self._weights = Menu("Weights of the standard", tip="The column that weights its rows")
        self.fields: dict[str, Field] = {
            "adjust": self._formula,
            "standard": self._standard,
            "standard_weights": self._weights,
        }

    def arguments(self, form: Form, sample: Sample, estimand: Estimand) -> dict[str, Any]:
        if not AdjustedCurves.estimates(estimand):
            form.disable(self.NAMES, "The curves of one cause cannot be adjusted.")
        elif not form["adjust"]:
            form.disable(self.NAMES[1:], "A standard population is for adjusted curves.")
        form.hide(self.NAMES[1:], not form["adjust"])
        if (standard := self._standard.step()) is None:
            form.disable(["standard_weights"], "Weights are for the rows of a standard.")
            form.hide(["standard_weights"], True)
        else:
            self._weights.offer(or_none("automatic", map(str, standard.value.columns)))
        adjust = self._formula.checked(sample)
        weights = form["standard_weights"]
        return stated(adjust=adjust, standard=standard, standard_weights=weights)
