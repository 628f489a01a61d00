"""From ticked columns or typed text to a safe formula, and from a fit's covariates to controls."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.scripts.literals import is_plain_name
from lbnb._analysis.scripts.samples import resampled
from lbnb._analysis.scripts.steps import Step
from lbnb._data.sample.sample import Sample, data_of
from lbnb._data.values.columns import matching_columns
from lbnb._errors import LbnbError
from lbnb._messages import option
from lbnb._notebook.kit.fields import Field, Words, tidy_number
from lbnb._notebook.kit.memory import close_widgets
from lbnb._notebook.kit.problems import BadPreset
from lbnb._notebook.pickers.subset import levels, plain_value
from lbnb._notebook.pickers.typed_formula import require_plain_formula

_SLIDER_STEPS = 40


def candidates(sample: Sample, taken: Sequence[str]) -> list[str]:
    """The columns of numbers or of a few labels, apart from those that hold the lifetimes."""
    table = sample.data
    named = data_of(sample).columns
    statuses = [str(named[role]) for role in ("event", "cause") if role in named]
    lifetimes = [
        values for values in (sample.time, sample.event, sample.entry) if values is not None
    ]

    def usable(column: pd.Series) -> bool:
        if column.dtype.kind not in "biuf":
            return column.dtype.kind not in "Mm" and len(levels(column)) > 1
        values = column.to_numpy(float, na_value=np.nan)
        repeats = not taken and any(np.allclose(values, x, 1e-9, 0) for x in lifetimes)
        return not repeats and column.nunique() > 1

    columns = () if table is None else table.items()
    barred = {*taken, *statuses}
    return [str(name) for name, column in columns if str(name) not in barred and usable(column)]


def with_formula(sample: Step, chosen: Sequence[str]) -> tuple[Step, dict[str, str]]:
    """The term for each column, and a sample in which each term finds its column.

    Parts of a formula are evaluated as Python. A term is therefore only ever a bare name, and a
    column that such a name would not find is renamed.
    """
    from formulaic.transforms import TRANSFORMS

    columns = list(sample.value.data.columns)
    terms: dict[str, str] = {}
    renamed = {}
    for name in chosen:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        term = re.sub(r"\W+", "_", letters).strip("_") or "x"
        term = f"x_{term}" if term[0].isdigit() else term
        others = {
            *TRANSFORMS,
            "Intercept",
            *terms.values(),
            *(str(c) for c in columns if str(c) != name),
        }
        while term in others or not is_plain_name(term):
            term += "_"
        terms[name] = term
        own = matching_columns(name, columns)
        if matching_columns(term, columns) != own:
            renamed[own[0]] = term
    if renamed:
        table = sample.get("data").call("rename", columns=renamed)
        sample = resampled(sample, data=table).named("renamed")
    return sample, terms


class FormulaBox(Words):
    """A preset may hold any Python, as in `lbnb.cox`. Typed text may not."""

    def checked(self, sample: Sample) -> Any:
        formula = self.value
        if formula is not None and self.is_typed:
            require_plain_formula(formula, sample)
        return formula


class Given(Field):
    """A slider for each covariate that is a number, and a list for each that is not."""

    def __init__(self) -> None:
        super().__init__("Covariate values", widgets.VBox())
        self._controls: dict[str, Any] = {}
        self._seen: dict[str, pd.Series] = {}
        self._preset: Mapping[str, Any] = {}
        self._has_model = False

    def read(self) -> dict[str, Any]:
        return {
            name: tidy_number(float(f"{control.value:.12g}"))
            if isinstance(control, widgets.FloatSlider)
            else control.value
            for name, control in self._controls.items()
        }

    def set(self, value: Any) -> None:
        value = {} if value is None else value
        if not isinstance(value, Mapping) or any(np.size(v) != 1 for v in value.values()):
            raise BadPreset(
                "In the explorer ",
                option("given"),
                ' is a dict with one value of each covariate, such as {"sex": "male"}. For '
                "several rows, use the methods of lbnb.cox.",
            )
        self._preset = {name: np.ravel(given)[0] for name, given in value.items()}

    def offer(self, covariates: Covariates, columns: Mapping[str, str]) -> None:
        """`columns` has the name of the column behind a term, where the two differ."""
        old, self._controls = self._controls, {}
        rows = []
        shown = self.control.children
        labels = dict(zip(old, shown[::2], strict=True))
        for term, seen in covariates.table.items():
            control = old.get(term)
            if control is None or not seen.equals(self._seen[term]):
                control = self.watch(_control_for(seen))
                if term in old and _allows(control, old[term].value):
                    control.value = old[term].value
            self._controls[term], self._seen[term] = control, seen
            label = labels.get(term) or widgets.HTML().add_class("lbnb-label")
            label.value = f"For {escape(columns.get(term, term))}"
            rows += [label, control.add_class(f"lbnb-given-{len(self._controls)}")]
        self.control.children = rows
        close_widgets(widget for widget in shown if widget not in rows)
        self._has_model = True
        self._apply_preset(covariates, {column: term for term, column in columns.items()})

    def reset_state(self) -> None:
        super().reset_state()
        self._has_model = False

    def show_state(self) -> None:
        self.control.layout.display = None if self._has_model else "none"

    def _apply_preset(self, covariates: Covariates, terms: Mapping[str, str]) -> None:
        preset, self._preset = self._preset, {}
        if not preset:
            return
        wanted = {terms.get(name, name): value for name, value in preset.items()}
        rest = {k: v for k, v in self.read().items() if not matching_columns(k, wanted)}
        try:
            row = covariates.rows_for(rest | wanted)[0]
        except LbnbError as error:
            raise BadPreset(error) from None
        for term, control in self._controls.items():
            value = plain_value(row[term].iloc[0])
            if isinstance(control, widgets.FloatSlider):
                control.min, control.max = min(control.min, value), max(control.max, value)
            elif not _allows(control, value):
                control.options = [*control.options, value]
            control.value = value


def _allows(control: Any, value: Any) -> bool:
    if isinstance(control, widgets.FloatSlider):
        return not isinstance(value, str) and bool(control.min <= value <= control.max)
    return value in control.options


def _control_for(seen: pd.Series) -> Any:
    if seen.dtype.kind not in "iuf" or seen.nunique() == 2:
        options = [plain_value(value) for value in seen.drop_duplicates().sort_values()]
        return widgets.Dropdown(options=options, value=options[0]).add_class("lbnb-field")
    low, high = float(seen.min()), float(seen.max())
    decimals = -math.floor(math.log10((high - low) / _SLIDER_STEPS))
    decimals = min(decimals, 0) if (seen % 1 == 0).all() else decimals
    step = 10.0**-decimals
    return widgets.FloatSlider(
        round(float(seen.median()), decimals),
        min=round(math.ceil(low / step - 1e-9) * step, decimals),
        max=round(math.floor(high / step + 1e-9) * step, decimals),
        step=step,
        readout_format=f".{max(decimals, 0)}f",
        continuous_update=False,
    ).add_class("lbnb-slider")
