"""The controls for one cause among several, and for adjusting curves."""

import os
from typing import Any

import ipywidgets as widgets

from lbnb._analysis.scripts.literals import frame_source
from lbnb._analysis.scripts.steps import Step, embedded, stated
from lbnb._data.sample.sample import Sample, data_of
from lbnb._data.values.arrays import as_frame
from lbnb._notebook.kit.fields import Choice, Field, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.pickers.chooser import Chooser
from lbnb._notebook.pickers.covariates import FormulaBox
from lbnb._notebook.pickers.sources import File, Nameless, withheld

_OWN, _GIVEN = "this population", "the table given"


class CauseChoice(Choice):
    """`every` is the word for not choosing one."""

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


class Standard(Chooser):
    """A file, or a table that came with the call."""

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
    NAMES = ("adjust", "standard", "standard_weights")

    def __init__(self, served: bool) -> None:
        tip = "Average each group's curve over the same covariates"
        self._formula = FormulaBox("Adjust for", "nothing, or such as age + sex", tip)
        self._standard = Standard(served)
        self._weights = Choice("Weights of the standard", tip="The column that weights its rows")
        self.fields: dict[str, Field] = {
            "adjust": self._formula,
            "standard": self._standard,
            "standard_weights": self._weights,
        }

    def arguments(self, form: Form, sample: Sample, of_cause: bool) -> dict[str, Any]:
        if of_cause:
            form.disable(self.NAMES, "The curves of one cause cannot be adjusted.")
        elif not form["adjust"]:
            form.disable(self.NAMES[1:], "A standard population is for adjusted curves.")
        form.hide(self.NAMES[1:], not form["adjust"])
        if (standard := self._standard.step()) is None:
            form.disable(["standard_weights"], "Weights are for the rows of a standard.")
            form.hide(["standard_weights"], True)
        else:
            self._weights.offer(or_none("automatic", map(str, standard.value.columns)))
        adjust, weights = self._formula.checked(sample), form["standard_weights"]
        return stated(adjust=adjust, standard=standard, standard_weights=weights)
