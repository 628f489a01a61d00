"""One sample and formula, with each family's fit to them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lbnb._analysis.checks.stationarity import design_doubts
from lbnb._analysis.parametric.rounding import IF_ROUNDED, rounding_doubts
from lbnb._analysis.regression.fitting import unchanging_rows
from lbnb._analysis.regression.formula import Covariates
from lbnb._analysis.regression.given import named_rows
from lbnb._analysis.results.unit_caveats import unit_doubts
from lbnb._data.sample.sample import Sample, state_of, whole_lives
from lbnb._data.sample.state import State
from lbnb._data.values.phrases import name_rows
from lbnb._data.values.places import rows_at
from lbnb._errors import DataError, LbnbError
from lbnb._inference.parametric.families import Family
from lbnb._inference.parametric.forecast import Fleet
from lbnb._inference.parametric.likelihood import Likelihood
from lbnb._inference.parametric.model import ParametricModel
from lbnb._messages import Message, option
from lbnb._notes import Note, info
from lbnb._types import Floats


@dataclass(frozen=True)
class Subject:
    """Whom a prediction is for: standardised covariates, their columns, label and doubts."""

    x: Floats | None
    columns: dict[str, Any]
    label: str = ""
    doubts: Sequence[Note] = ()


class Candidates:
    """`sample` has the rows with every covariate. Each family is fitted when first asked for."""

    def __init__(self, sample: Sample, formula: str | None) -> None:
        self.covariates = None if formula is None else Covariates(sample, formula)
        self.sample = sample if self.covariates is None else self.covariates.sample
        self._state, matrix = self._rows()
        observed, self._used = self._state.design.observed(self._state, sample.start)
        if not observed.can_be_fitted:
            raise DataError(
                "There are no events, so no family can be fitted. Check ",
                option("event"),
                ". For a survey of the times so far, choose that ",
                option("design"),
                ".",
            )
        if not observed.time.max() > 0:
            raise DataError("Every time is zero, so no family can be fitted. Check the column.")
        with np.errstate(all="ignore"):
            self.likelihood = Likelihood(observed, None if matrix is None else matrix[self._used])
        self._require_distinct_terms()
        self._fits: dict[str, ParametricModel | Message] = {}

    def attempt(self, family: Family) -> ParametricModel | Message:
        """The fit, or why there is none."""
        if family.name not in self._fits:
            self._fits[family.name] = self._fit(family)
        return self._fits[family.name]

    def ranked(self, families: Sequence[Family]) -> list[ParametricModel]:
        """Those that have a fit, the best first."""
        fits = (fit for fit in map(self.attempt, families) if isinstance(fit, ParametricModel))
        return sorted(fits, key=lambda fit: fit.aic)

    def subjects(self, given: Any) -> list[Subject]:
        if self.covariates is None:
            if given is not None:
                raise LbnbError(
                    option("given"), " is for a fit with a ", option("formula"), ". Leave it out."
                )
            return [Subject(None, {})]
        table, matrix = self.covariates.rows_for(given)
        x = self.likelihood.standardised(matrix)
        assert x is not None
        return [
            Subject(x[[row]], columns, label, self.covariates.extrapolated(values))
            for row, (values, columns, label) in enumerate(named_rows(table))
        ]

    @property
    def average(self) -> Subject:
        """With every term at its mean."""
        x = self.likelihood.x
        return Subject(None if x is None else np.eye(1, x.shape[1]), {})

    @property
    def fits_before_start(self) -> bool:
        observed = self.likelihood.observed
        return bool(self.sample.start) and observed.entry is None and not observed.beyond

    @cached_property
    def fleet(self) -> Fleet:
        state = state_of(self.sample)
        going = ~state.event
        if state.spells is not None:
            going[state.spells.earlier] = False
        counts = np.ones(self.sample.n) if state.units.counts is None else state.units.counts
        matrix = None if self.covariates is None else self.covariates.matrix[going]
        return Fleet(state.time[going], counts[going], self.likelihood.standardised(matrix))

    @cached_property
    def notes(self) -> list[Note]:
        """Those that hold for every family."""
        lives, notes = whole_lives(self.sample), []
        if self.covariates is not None:
            notes += self.covariates.notes
            spells = self._state.spells
            if spells is not None and spells.changes(self.covariates.matrix).any():
                text = (
                    "Covariates change over time in these data. Each spell has the hazard of a "
                    "life that always had its values, and predictions hold them fixed."
                )
                notes.append(info("fixed-covariates", text))
        if self.fits_before_start:
            text = Message(
                "Censored length-biased rows are all fitted, even those that end before ",
                option("start"),
                ". Only the answers are conditional on it.",
            )
            notes.append(info("start-not-fitted", text))
        return [
            *notes,
            *rounding_doubts(state_of(lives)),
            *design_doubts(lives),
            *unit_doubts(lives),
        ]

    def _rows(self) -> tuple[State, Floats | None]:
        state, covariates = state_of(self.sample), self.covariates
        if covariates is None:
            return state.joined, None
        if covariates.strata is not None:
            raise LbnbError(
                "A parametric model has no strata(). Write the variable as a plain term, or fit "
                "each group apart with ",
                option("where"),
                ".",
            )
        if state.spells is None or state.design.needs_entry:
            return state, covariates.matrix
        who = f"A parametric model under the {state.design.name} design"
        rows = unchanging_rows(state, state.spells, covariates.matrix, None, who)
        return state.joined, covariates.matrix[rows]

    def _require_distinct_terms(self) -> None:
        if self.covariates is None or (x := self.likelihood.x) is None:
            return
        x = np.nan_to_num(x, posinf=0, neginf=0)
        values, vectors = np.linalg.eigh(x.T @ x / len(x))
        if values[0] < 1e-10:
            terms = zip(self.covariates.terms, vectors[1:, 0], strict=True)
            named = ", ".join(repr(term) for term, part in terms if abs(part) > 1e-3)
            raise DataError(
                f"The terms {named} are collinear, or constant among the rows that are fitted. "
                "Take one out."
            )

    def _fit(self, family: Family) -> ParametricModel | Message:
        state, opening = self._state, f"The {family.title} family has no fit: "
        if (
            not family.ends_at_zero
            and (instant := self._used & state.event & (state.time == 0)).any()
        ):
            with rows_at(state.places):
                return Message(
                    f"{opening}it allows no end at time zero, as in {name_rows(instant)}. ",
                    IF_ROUNDED,
                    " Otherwise record those times more finely.",
                )
        with np.errstate(all="ignore"):
            model = ParametricModel(self.likelihood, family)
        runs_off = not model.converged or (model.unbounded.any() and not model.reduces)
        if runs_off and not state.design.follows_up and (state.time[self._used] == 0).any():
            text = "durations of exactly zero let its likelihood rise without end. "
            return Message(opening, text, IF_ROUNDED)
        if model.converged:
            return model
        if not np.isfinite(model.peak) and state.bias is not None:
            return Message(
                f"{opening}under it ",
                option("bias"),
                " has no finite mean, or is not defined far enough beyond the data. Try another ",
                option("family"),
                ".",
            )
        return Message(
            f"{opening}the search for the maximum did not converge. Try another ",
            option("family"),
            ", or fewer terms." if self.covariates else ".",
        )
