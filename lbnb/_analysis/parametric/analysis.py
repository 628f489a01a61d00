"""The families that were asked for, and the answers that they give side by side."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from lbnb import _references as works
from lbnb._analysis.diagnostics.assumed_design import check_assumed_design
from lbnb._analysis.diagnostics.common import RowNote
from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.parametric import diagnostics
from lbnb._analysis.parametric.family_fits import CovariateRow, FamilyFits
from lbnb._analysis.parametric.reference import NonparametricReference, reference_for
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import data_of, sample_with
from lbnb._display import numbers
from lbnb._display.documents.methods_text import MethodsText
from lbnb._errors import DataError
from lbnb._inference.designs import Design
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.families import FAMILIES, Family
from lbnb._inference.parametric.model import ParametricModel
from lbnb._inference.parametric.target import ParametricTarget
from lbnb._messages import joined
from lbnb._notes import Note, reworded, warning


class ParametricAnalysis:
    """`models` are the fits of `families`, the best first. A lone one is judged against all."""

    def __init__(
        self, family_fits: FamilyFits, families: Sequence[Family], level: float, is_list: bool
    ) -> None:
        self.family_fits, self.families, self.level = family_fits, families, level
        self.is_list, self.sample = is_list, family_fits.sample
        self.models, self._several = family_fits.ranked(families), len(families) > 1
        attempts = {family.name: family_fits.attempt(family) for family in families}
        self.failures = {
            name: warning("fit-failed", why)
            for name, why in attempts.items()
            if not isinstance(why, ParametricModel)
        }
        if not self.models:
            raise DataError(joined(self.failures.values()))

    @cached_property
    def field(self) -> list[ParametricModel]:
        """The fits among which the `models` are judged."""
        return self.models if self._several else self.family_fits.ranked(list(FAMILIES.values()))

    @cached_property
    def reference(self) -> NonparametricReference | None:
        return (
            reference_for(self.family_fits.state) if self.family_fits.covariates is None else None
        )

    def doubts_on(self, model: ParametricModel) -> list[Note]:
        with np.errstate(all="ignore"):
            return [
                *diagnostics.about_fit(model, self.family_fits),
                *diagnostics.about_family(model, self.field[0], self.reference),
                *(
                    diagnostics.about_midpoints(model, self.family_fits)
                    if model is self.models[0]
                    else ()
                ),
            ]

    @property
    def notes(self) -> list[Note]:
        """Those on the fits, apart from the sample's own."""
        own = (note for model in self.models for note in self.doubts_on(model))
        return [*self.failures.values(), *own, *self.family_fits.notes]

    def assumed(self) -> list[Note]:
        return check_assumed_design(self.sample, self._median_under)

    def compared(self) -> list[ParametricModel]:
        """The best model, then those that the data do not rule out beside it."""
        best = self.models[0]
        return [best, *diagnostics.rivals_of(best, self.field, self._several)]

    def diagnose(
        self,
        target: ParametricTarget,
        subject: CovariateRow,
        question: Question,
        timed: bool = True,
    ) -> list[RowNote]:
        """Unless it is `timed`, as a prediction is, notes do not name the question's time."""
        compared, cause = self.compared(), self.family_fits.cause
        targets = [
            target if each is target.model else ParametricTarget(each, subject.x, question)
            for each in compared
        ]
        whose = f" for {subject.label}" if subject.label else ""
        places = [f". At t = {numbers.plain(t)}{whose}" * timed for t in question.times]
        return [
            *diagnostics.about_target(target, subject.x, question),
            *diagnostics.disagreement(
                compared, targets, places, diagnostics.apart(targets, self._several)
            ),
            *((np.isfinite(target.estimate), note) for note in subject.doubts),
            *([(np.full(len(places), True), cause.caution)] if cause and timed else []),
        ]

    def typical(self, model: ParametricModel) -> dict[str, tuple[ParametricTarget, list[Note]]]:
        """The median and the mean life, with every term at its mean."""
        found = {}
        for name, estimand in (("median", "qrl"), ("mean", "mrl")):
            question = Question(ESTIMANDS[estimand], np.zeros(1), self.sample.start)
            with np.errstate(all="ignore"):
                target = ParametricTarget(model, self.family_fits.average.x, question)
                caveats = self.diagnose(target, self.family_fits.average, question, timed=False)
            notes = [reworded(n, f"The {name} life: ", n) for rows, n in caveats if rows[0]]
            found[name] = target, notes
        return found

    def under(self, design: Design) -> "ParametricAnalysis":
        """The best family's fit to all causes, under another design."""
        sample = sample_with(data_of(self.sample).under(design)[0])
        covariates = self.family_fits.covariates
        fits = FamilyFits(sample, covariates and Covariates(sample, covariates.written_terms))
        return ParametricAnalysis(fits, [self.models[0].family], self.level, self.is_list)

    def label(self, model: ParametricModel, subject: CovariateRow) -> str:
        return ", ".join(filter(None, [model.family.title * self.is_list, subject.label]))

    @property
    def title(self) -> str:
        name, covariates = self.models[0].family.title, self.family_fits.covariates
        what = "parametric fits" if self.is_list else f"the {name} fit"
        return (
            what + self.of_cause + ("" if covariates is None else f": {covariates.written_terms}")
        )

    @property
    def of_cause(self) -> str:
        return "" if self.family_fits.cause is None else f" for cause {self.family_fits.cause.name}"

    @property
    def if_alone(self) -> str:
        """What qualifies a lifetime from a fit of one cause."""
        cause = self.family_fits.cause
        return "" if cause is None else f" if cause {cause.name} acted alone"

    @property
    def sample_lines(self) -> list[str]:
        cause, observed = self.family_fits.cause, self.family_fits.likelihood.observed
        lines = [wording.design_line(self.sample)]
        if grouped := observed.units.ranked(observed.time, observed.grouped).size:
            what = numbers.counted(int(grouped), "duration" if observed.elapsed else "event")
            lines.append(f"Fitted as known only to lie in an interval: {what}.")
        if cause is None:
            return [*lines, *wording.all_causes_line(self.sample)]
        events = numbers.counted(observed.n_events, "event")
        where = ", at the midpoints of their intervals" * self.family_fits.censors_within_intervals
        text = f"The hazard is that of cause {cause.name} ({events}); other causes censor{where}."
        return [*lines, text]

    @property
    def lines(self) -> list[str]:
        best, *others = self.models
        gaps = "".join(f", {m.family.title} (+{m.aic - best.aic:,.1f})" for m in others)
        ranking = f"By AIC, the best first: {best.family.title} ({best.aic:,.1f}){gaps}."
        return [*self.sample_lines, *[ranking] * bool(others)]

    @property
    def methods(self) -> MethodsText:
        *others, last = (model.family.title for model in self.models)
        names = f"{', '.join(others)} and {last} distributions were" if others else ""
        said = methods_text.of_design(self.sample, extrapolates=True) + methods_text.sentence(
            f"The {names or f'{last} distribution was'} fitted by maximum likelihood under that "
            "design",
            works.Cited(", and ranked by Akaike's information criterion", (works.AKAIKE,))
            if others
            else "",
            ".",
        )
        for text in self._rows_in_words():
            said += methods_text.sentence(text)
        for model in self.models:
            if model.reduces and (simpler := model.family.at_least_shape):
                text = f"The {model.family.title} fit reduced to the {simpler.title}."
                said += methods_text.sentence(text)
        if (covariates := self.family_fits.covariates) is not None:
            kinds = dict.fromkeys(model.family.multiplies for model in self.models)
            acting = "time, or for the Gompertz the hazard" if len(kinds) > 1 else next(iter(kinds))
            said += methods_text.sentence(
                f"The terms {covariates.written_terms} had log-linear effects on the {acting}."
            )
        return said

    def _rows_in_words(self) -> Iterator[str]:
        """How the likelihood took any rows that are not plain ones."""
        family_fits, observed = self.family_fits, self.family_fits.likelihood.observed
        if observed.grouped.any():
            assert observed.latest is not None
            if (observed.grouped & (observed.latest < np.inf)).any():
                what = "duration" if observed.elapsed else "event"
                yield f"Each grouped {what} contributed the probability of its interval."
            if np.isinf(observed.latest).any():
                yield "Top-coded durations contributed the probability of being at least that long."
        if family_fits.cause is not None:
            where = " at the midpoints of their intervals" * family_fits.censors_within_intervals
            yield (
                f"The fit was of the cause-specific hazard of {family_fits.cause.name}, with "
                f"events from other causes censored{where}."
            )
        if family_fits.fits_before_start:
            rows = f"beyond {numbers.plain(observed.beyond)} " * bool(observed.beyond)
            yield f"All rows {rows}were fitted, also those that were shorter."

    def _median_under(self, design: Design) -> str:
        question = Question(ESTIMANDS["qrl"], np.zeros(1), self.sample.start)
        ours, theirs = (
            ParametricTarget(each.models[0], each.family_fits.average.x, question).estimate[0]
            for each in (self, self.under(design))
        )
        shown = numbers.common_format([ours, theirs])
        return f"a median of {shown(theirs)} in place of {shown(ours)}"
