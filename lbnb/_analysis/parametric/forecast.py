"""The ends to come among the rows that are still going."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.diagnostics.common import MISSING_LIMIT, RowNote, by_row
from lbnb._analysis.parametric import diagnostics
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.requests.options import checked_times
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result
from lbnb._data.sample.sample import data_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.curves import Ribbon, Trace
from lbnb._display.figures.fits import FitChart, Layers
from lbnb._errors import DataError
from lbnb._inference.parametric.families import FAMILIES
from lbnb._inference.parametric.forecast import ForecastEvents
from lbnb._inference.parametric.model import ParametricModel
from lbnb._memo import Once
from lbnb._messages import option
from lbnb._notes import Note, info, warning
from lbnb._types import Floats

_DRAWN = 21
_MOST_DOTS = 15
_OTHERS_MISFIT = (
    "No family fits the other causes well, so the allowance for those that they take first is "
    "rough. That matters only if they take many within the time ahead."
)


class Forecast(Result):
    """Expected numbers of ends with prediction limits, made by a parametric fit's `forecast`."""

    def __init__(self, analysis: ParametricAnalysis, ahead: Any, level: float) -> None:
        self._analysis, self._level, self._ahead = analysis, level, checked_times(ahead, "ahead")
        self._fleet = analysis.family_fits.fleet
        if not len(self._fleet.counts):
            raise DataError(
                "Every row has ended, so there is nothing to forecast. Include those that are "
                "still going, and mark them with ",
                option("event"),
                ".",
            )
        others = analysis.family_fits.other_causes
        # The fits of the other causes, taken as one. The best says how many they take first.
        self._others = (
            None
            if others is None
            else ParametricAnalysis(others, [*FAMILIES.values()], level, True)
        )
        with np.errstate(all="ignore"):
            self._ends = {m: self._events_to_come(m, self._ahead) for m in analysis.models}
            self._limits = {model: ends.limits(level) for model, ends in self._ends.items()}

    def to_frame(self) -> pd.DataFrame:
        """A row for each time ahead; from a ranking, for each family too."""
        frames = []
        for model, ends in self._ends.items():
            lower, upper = self._limits[model]
            family = {"family": model.family.name} if self._analysis.is_list else {}
            columns = {"estimate": ends.estimate, "lower": lower, "upper": upper}
            frames.append(pd.DataFrame({**family, "ahead": self._ahead, **columns}))
        return pd.concat(frames, ignore_index=True)

    def _events_to_come(self, model: ParametricModel, ahead: Floats) -> ForecastEvents:
        others = None if self._others is None else self._others.models[0]
        return ForecastEvents(model, self._fleet, ahead, others)

    @cached_property
    def _disagreement(self) -> list[RowNote]:
        compared = self._analysis.compared()
        answers = [self._ends.get(m) or self._events_to_come(m, self._ahead) for m in compared]
        places = [f". At {numbers.plain(t)} ahead" for t in self._ahead]
        lower, upper = self._limits[compared[0]]
        outside = [
            (a.estimate < np.floor(lower) - 0.5) | (a.estimate > upper + 0.5) for a in answers
        ]
        return list(diagnostics.disagreement(compared, answers, places, np.any(outside, axis=0)))

    def _caveats(self, model: ParametricModel) -> Iterator[RowNote]:
        last = float(self._analysis.sample.time.max())
        yield (
            self._ends[model].share_beyond(last) > diagnostics.LEANS,
            diagnostics.beyond_data(last),
        )
        yield from self._disagreement
        yield np.isnan(self._limits[model][0]), MISSING_LIMIT

    def _own_notes(self) -> Iterator[Note]:
        sample, units = self._analysis.sample, data_of(self._analysis.sample).units
        fitted_from = self._analysis.family_fits.likelihood.observed.beyond
        if self._fleet.earliest.min() < fitted_from:
            yield diagnostics.before_data(fitted_from, cure=False)
        if self._others is not None:
            for note in self._others.doubts_on(self._others.models[0]):
                if note.code == "poor-family":
                    yield warning(note.code, _OTHERS_MISFIT)
        lost = {"rows-dropped", "no-end-date", *["empty-rows"] * (units.weights is not None)}
        if any(note.code in lost for note in (*sample.notes, *self._analysis.family_fits.notes)):
            yield warning(
                "forecast-incomplete",
                "The rows that were left out of the fit are not in this forecast either. If some "
                "of them are still going, it is too low for the whole.",
            )
        if units.cluster is not None:
            yield warning(
                "forecast-clusters",
                "The fit's error allows for the clusters, but the ends to come are taken as "
                "independent. If a cluster's come together, the limits are too narrow.",
            )
        unweighted = " Weights enter the fit, but not the count." * (units.weights is not None)
        yield info(
            "forecast-rows",
            "Every censored row counts as still going, each from its own last time, so any that "
            f"were withdrawn are counted too. Replacements are not.{unweighted}",
            *self._who_else(),
        )

    def _who_else(self) -> Iterator[str]:
        data, start = data_of(self._analysis.sample), self._analysis.sample.start
        if start and (young := self._fleet.counts[self._fleet.latest <= start].sum()):
            subjects = numbers.counted(round(young), "subject")
            yield f" It includes {subjects} not yet beyond the start, {numbers.plain(start)}."
        if (cut_short := replace(data, lost_spells=None).in_service & ~data.in_service).any():
            subjects = numbers.counted(data.count_subjects(cut_short), "subject")
            yield f" It leaves out {subjects} whose last spell is not in the sample."
        if self._analysis.family_fits.cause is not None:
            yield " Those who have had an event from another cause are not at risk."

    def _other_causes_in_words(self) -> list[str]:
        if self._others is None:
            return []
        return [
            "Other causes may come first. They were fitted together, by the family with the least "
            f"AIC ({self._others.models[0].family.title}), and the forecast allows for them."
        ]

    def _describe(self) -> Document:
        analysis, frame, sample = self._analysis, self.to_frame(), self._analysis.sample
        level = numbers.percent(self._level)
        pairs = zip(frame["lower"], frame["upper"], strict=True)
        table = frame.drop(columns=["lower", "upper"]).assign(
            ahead=frame["ahead"].map(numbers.plain), estimate=frame["estimate"].map(_expected)
        )
        table[f"{level} prediction"] = [numbers.interval(*p, _whole) for p in pairs]
        with np.errstate(all="ignore"):
            row_notes = [n for m in self._ends for n in by_row(self._caveats(m), len(self._ahead))]
        going = f"the {self._fleet.counts.sum():,.0f} still going"
        title = f"Ends to come among {going}, from {analysis.title}"
        lines = [
            f"The estimate is the number expected within the {self._time_label.lower()}. The "
            "limits are for the number that will occur: they allow for chance and the fit's error.",
            *analysis.lines,
            *self._other_causes_in_words(),
        ]
        methods = analysis.methods + methods_text.of_variances(analysis.sample)
        methods += methods_text.sentence(
            f"The ends to come among {going} were forecast as the sum of their fitted chances of "
            f"ending, given their ages. The {level} prediction limits mixed the distribution of "
            "that count over the error of the fit, taken from the profile likelihood.",
            *(f" {text}" for text in self._other_causes_in_words()),
        )
        heading = f"{title}\n{wording.subtitle(sample)}; {level} prediction limits"
        chart = FitChart(Once(self._layers), heading, self._time_label, "Number of ends")
        notes = [*analysis.assumed(), *sample.notes, *analysis.notes, *self._own_notes()]
        words = ["family"] * analysis.is_list
        return Document(title, lines, table, row_notes, notes, words, chart, methods=methods)

    @property
    def _time_label(self) -> str:
        return wording.with_unit("Time ahead", self._analysis.sample.unit)

    def _layers(self) -> Layers:
        dots = self._ahead if len(self._ahead) <= _MOST_DOTS else self._ahead[:0]
        times, traces = np.union1d(np.linspace(0, self._ahead.max(), _DRAWN), dots), []
        for model in self._ends:
            with np.errstate(all="ignore"):
                ends = self._events_to_come(model, times)
                ribbon = Ribbon("Prediction limits", *ends.limits(self._level))
            label = model.family.title if len(self._ends) > 1 else "Expected"
            traces.append(Trace(label, times, ends.estimate, False, [ribbon], dots))
        return Layers(traces)


def _whole(count: float) -> str:
    return numbers.MISSING if np.isnan(count) else f"{count:,.0f}"


def _expected(count: float) -> str:
    return f"{count:.3g}" if count < 100 else _whole(count)
