"""Several families' fits, in the order of their AIC."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.parametric import doubts, figures, parameters
from lbnb._analysis.parametric.choice import Choice
from lbnb._analysis.parametric.fit import ParametricFit
from lbnb._analysis.parametric.predictor import Predictor
from lbnb._data.sample.sample import state_of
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
        choice, wanted = self._choice, find_family(family)
        if wanted.name not in self:
            raise LbnbError(unknown_name("family of this ranking:", family, self))
        return ParametricFit(Choice(choice.candidates, [wanted], choice.level, is_list=False))

    def __iter__(self) -> Iterator[str]:
        yield from (model.family.name for model in self._choice.models)
        yield from self._choice.failures

    def __len__(self) -> int:
        return len(self._choice.families)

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
        rows, notes = self._rows
        frame = pd.DataFrame(rows, list(self), ["family", *_NUMBERS])
        return frame.assign(note=[" ".join(each) for each in notes])

    @cached_property
    def _rows(self) -> tuple[list[list[Any]], list[list[Note]]]:
        choice, best = self._choice, self._choice.models[0]
        rows: list[list[Any]] = []
        notes = []
        for model in choice.models:
            typical, gap = choice.typical(model).values(), model.aic - best.aic
            lives = [target.estimate[0] for target, _ in typical]
            rows.append([model.family.name, model.size, model.loglik, model.aic, gap, *lives])
            # The table itself shows which families fit much worse.
            own = (
                choice.doubts_on(best)
                if model is best
                else doubts.about_fit(model, choice.candidates)
            )
            notes.append([*own, *(note for _, each in typical for note in each)])
        rows += [[name, *[np.nan] * len(_NUMBERS)] for name in choice.failures]
        return rows, notes + [[note] for note in choice.failures.values()]

    def _describe(self) -> Document:
        choice, frame, row_notes = self._choice, self.to_frame(), self._rows[1]
        covariates, lives = choice.candidates.covariates, frame[["median", "mean"]]
        shown = numbers.common_format(lives["median"])
        table = {"family": frame["family"]}
        for name, heading in (("loglik", "log likelihood"), ("aic", "AIC"), ("delta_aic", "ΔAIC")):
            table[heading] = frame[name].map(
                lambda v: numbers.MISSING if np.isnan(v) else f"{v:,.1f}"
            )
        table |= {f"{name} life": column.map(shown) for name, column in lives.items()}
        reading = (
            f"A lower AIC is better, and a gap over {doubts.PLAUSIBLE:g} all but rules a family "
            "out. The best of these may still be wrong."
        )
        lines = [*choice.sample_lines, reading]
        lines += ["The lives are for every term at its mean."] * (covariates is not None)
        if choice.if_alone:
            lines.append(f"The lives would hold{choice.if_alone}, given independent causes.")
        notes = [*choice.assumed(), *choice.sample.notes, *choice.candidates.notes]
        if state_of(choice.sample).units.robust:
            text = "AIC assumes independent, unweighted rows. Here it may overstate the gaps."
            notes.append(info("aic-approximate", text))
        return Document(
            f"Families ranked by AIC{choice.of_cause}"
            + (f": {covariates.written_terms}" if covariates else ""),
            lines,
            pd.DataFrame(table).reset_index(drop=True),
            row_notes,
            notes,
            ["family"],
            parameters.forest_of(choice.models[0], choice)
            if covariates
            else figures.chart_of(choice, "survival", None),
            row_notes,
            choice.methods,
        )
