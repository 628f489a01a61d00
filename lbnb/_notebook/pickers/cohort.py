"""The controls for one cause among several, and for adjusting curves."""

import os
from typing import Any

from lbnb._analysis.scripts.literals import frame_source
from lbnb._analysis.scripts.steps import Step, embedded, public, stated
from lbnb._data.reading import read
from lbnb._data.sample.sample import Sample, state_of
from lbnb._data.values.arrays import as_frame
from lbnb._notebook.kit.fields import Choice, Field, Words, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.pickers.covariates import FormulaBox

_GIVEN = "(the table given)"


class CauseChoice(Choice):
    """`every` is the word for not choosing one."""

    def __init__(self, every: str) -> None:
        super().__init__("Of cause", tip="The cause that is asked about")
        self._every = every

    def set(self, value: Any) -> None:
        super().set(value[0] if isinstance(value, list) and len(value) == 1 else value)

    def argument(self, form: Form, sample: Sample, why_not: str = "") -> dict[str, Any]:
        causes = state_of(sample).causes
        why_not = why_not if causes else "Choose the column of causes first."
        if causes:
            self.offer(or_none(self._every, causes))
        if why_not:
            form.disable(["of"], why_not)
        form.hide(["of"], bool(why_not))
        return stated(cause=form["of"])


class Standard(Words):
    """The path of a file, or a table that came with the call."""

    def __init__(self) -> None:
        super().__init__("Standard", "this population, or a file", "The covariates to average over")
        self._table: Step | None = None

    def set(self, value: Any) -> None:
        if value is not None and not isinstance(value, str | os.PathLike):
            table = as_frame(value).copy()
            self._table, value = embedded(table, "standard", lambda: frame_source(table)), _GIVEN
        super().set(None if value is None else os.fspath(value))

    def step(self) -> Step | None:
        if self.value == _GIVEN:
            return self._table
        return None if self.value is None else public(read)(self.value).named("standard")


class AdjustControls:
    NAMES = ("adjust", "standard")

    def __init__(self) -> None:
        self._standard = Standard()
        tip = "Average each group's curve over the same covariates"
        self._formula = FormulaBox("Adjust for", "nothing, or such as age + sex", tip)
        self.fields: dict[str, Field] = {"adjust": self._formula, "standard": self._standard}

    def arguments(self, form: Form, sample: Sample, of_cause: bool) -> dict[str, Any]:
        if of_cause:
            form.disable(self.NAMES, "The curves of one cause cannot be adjusted.")
        elif not form["adjust"]:
            form.disable(["standard"], "A standard population is for adjusted curves.")
        form.hide(["standard"], not form["adjust"])
        return stated(adjust=self._formula.checked(sample), standard=self._standard.step())
