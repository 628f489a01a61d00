"""Several families' fits, in the order of their AIC."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.parametric import diagnostics, figures
from lbnb._analysis.parametric.analysis import TYPICAL, ParametricAnalysis
from lbnb._analysis.parametric.fit import ParametricFit, forest_of
from lbnb._analysis.parametric.predictions import Predictor
from lbnb._data.sample.sample import data_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.parametric.families import find_family
from lbnb._notes import Note, info

_NUMBERS = ["parameters", "loglik", "aic", "delta_aic", "median", "mean"]


class Ranking(Predictor):
    """Made by `parametric` from a list of families. `ranking["weibull"]` is that family's fit.

    It iterates over their names, the best first. Its predictions set the families side by side.
    """

    def __getitem__(self, family: str) -> ParametricFit:
        analysis, wanted = self._analysis, find_family(family)
        if wanted.name not in self:
            raise LbnbError(unknown_name("family of this ranking:", family, self))
        return ParametricFit(
            ParametricAnalysis(analysis.family_fits, [wanted], analysis.level, is_list=False)
        )

    def __iter__(self) -> Iterator[str]:
        yield from (model.family.name for model in self._analysis.models)
        yield from self._analysis.failures

    def __len__(self) -> int:
        return len(self._analysis.families)

    @property
    def best(self) -> ParametricFit:
        """The fit with the least AIC."""
        return self[next(iter(self))]

    @property
    def summary(self) -> pd.DataFrame:
        """Indexed by family. The median and mean life are for every term at its mean."""
        return self.to_frame().set_index("family")

    def to_frame(self) -> pd.DataFrame:
        """A row for each family, under its name. One with no fit comes last, with the reason."""
        frame = pd.DataFrame(self._rows, list(self), ["family", *_NUMBERS])
        return frame.assign(note=[" ".join(notes) for notes in self._row_notes])

    @cached_property
    def _rows(self) -> list[list[Any]]:
        analysis = self._analysis
        rows: list[list[Any]] = []
        for model in analysis.models:
            gap = model.aic - analysis.models[0].aic
            typical = [analysis.typical(model, name).estimate[0] for name in TYPICAL]
            rows.append([model.family.name, model.size, model.loglik, model.aic, gap, *typical])
        return rows + [[name, *[np.nan] * len(_NUMBERS)] for name in analysis.failures]

    @cached_property
    def _row_notes(self) -> list[list[Note]]:
        analysis, best = self._analysis, self._analysis.models[0]
        notes = diagnostics.check_fits(analysis.models, analysis.family_fits)
        # Only the best is checked for a poor fit: the table shows which others are much worse.
        notes[best] += [*analysis.check_families([best]), *analysis.check_midpoints()]
        for model, on_typical in analysis.check_typical().items():
            notes[model] += on_typical
        return [*notes.values(), *([note] for note in analysis.failures.values())]

    def _describe(self) -> Document:
        analysis, frame = self._analysis, self.to_frame()
        covariates = analysis.family_fits.covariates
        shown = numbers.common_format(frame["median"])
        table = {"family": frame["family"]}
        for name, heading in (("loglik", "log likelihood"), ("aic", "AIC"), ("delta_aic", "ΔAIC")):
            table[heading] = frame[name].map(
                lambda v: numbers.MISSING if np.isnan(v) else f"{v:,.1f}"
            )
        table |= {f"{name} lifetime": frame[name].map(shown) for name in TYPICAL}
        reading = (
            f"A lower AIC is better, and a gap over {diagnostics.PLAUSIBLE:g} all but rules a "
            "family out. The best of these may still be wrong."
        )
        lines = [*analysis.sample_lines, reading]
        if covariates is not None:
            lines.append("The lifetimes are for every term at its mean.")
        if analysis.if_alone:
            lines.append(f"The lifetimes would hold{analysis.if_alone}, given independent causes.")
        notes = [*analysis.sample_notes, *analysis.family_fits.notes]
        if data_of(analysis.sample).units.robust:
            text = "AIC assumes independent, unweighted rows. Here it may overstate the gaps."
            notes.append(info("aic-approximate", text))
        return Document(
            f"Families ranked by AIC{analysis.of_cause}"
            + (f": {covariates.written_terms}" if covariates else ""),
            lines,
            pd.DataFrame(table).reset_index(drop=True),
            self._row_notes,
            notes,
            ["family"],
            forest_of(analysis.models[0], analysis)
            if covariates
            else figures.fit_chart(analysis, "survival", None),
            self._row_notes,
            analysis.methods,
        )
