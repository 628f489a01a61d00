"""Cox's partial likelihood with delayed entry, in O(n) a step once the rows are sorted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from lbnb._inference.models.risk import RiskSets
from lbnb._types import Bools, Floats, Ints

TIES = ("efron", "breslow")

_MAX_STEPS = 60


class FitFailure(Exception):
    """No finite, unique maximum exists. `columns` are the covariates at fault."""

    def __init__(self, cause: Literal["collinear", "separated"], columns: Ints) -> None:
        super().__init__(cause, columns)
        self.cause, self.columns = cause, columns


@dataclass(frozen=True)
class Terms:
    """The likelihood at some coefficients. It has a term for each event, in order of time."""

    log_likelihood: float
    risk_scores: Floats
    denominators: Floats
    means: Floats


class PartialLikelihood:
    """`x` should be centred and scaled, with rows in the order in which `time` is given."""

    def __init__(
        self,
        x: Floats,
        time: Floats,
        event: Bools,
        entry: Floats | None,
        offset: Floats | None,
        efron: bool,
    ) -> None:
        self.risk = risk = RiskSets(time, event, entry, np.argsort(time, kind="stable"))
        self._x = np.ascontiguousarray(x[risk.order].T)
        self._offset = 0.0 if offset is None else offset[risk.order]
        self._ended = np.flatnonzero(risk.event)
        self._slot = risk.leaves[self._ended] - 1
        self._first_of_slot = np.searchsorted(self._slot, np.arange(len(risk.times)))
        tied = np.diff(self._first_of_slot, append=len(self._slot))[self._slot]
        # Efron removes the tied events from the risk set a share at a time.
        rank = np.arange(len(self._slot)) - self._first_of_slot[self._slot]
        self._removed = rank / tied if efron and rank.any() else None

    @property
    def event_times(self) -> Floats:
        return self.risk.times[self._slot]

    def terms(self, beta: Floats) -> Terms:
        linear = beta @ self._x + self._offset
        scores = np.exp(linear)
        denominators = self._term_sums(scores, scores)
        means = (
            np.stack([self._term_sums(scores * column, scores) for column in self._x])
            / denominators
        )
        value = linear[self._ended].sum() - np.log(denominators).sum()
        return Terms(float(value), scores, denominators, means)

    def residuals(self, terms: Terms) -> Floats:
        """Schoenfeld's residuals, a column for each event. They sum to the score."""
        return self._x[:, self._ended] - terms.means

    def information(self, terms: Terms, weights: Floats | float = 1.0) -> Floats:
        """The sum over events of `weights` times the covariance of x in the risk set."""
        per_term = weights / terms.denominators
        exposure = self.risk.exposures(self.by_time(per_term), self.by_time(1 / terms.denominators))
        if self._removed is not None:
            exposure[self._ended] -= self.by_time(per_term * self._removed)[self._slot]
        second_moment = (self._x * (exposure * terms.risk_scores)) @ self._x.T
        return np.asarray(second_moment - (terms.means * weights) @ terms.means.T)

    def by_time(self, values: Floats) -> Floats:
        """Sums, along the last axis, over the events at each distinct time."""
        return np.add.reduceat(values, self._first_of_slot, axis=-1)

    def maximise(self, start: Floats | None = None) -> tuple[Floats, Terms]:
        """Newton's method with step halving. Raises `FitFailure`."""
        beta = np.zeros(len(self._x)) if start is None else start
        terms = self.terms(beta)
        information = self.information(terms)
        _require_full_rank(information / len(self._slot))
        step = beta
        for _ in range(_MAX_STEPS):
            score = self.residuals(terms).sum(axis=1)
            try:
                step = np.linalg.solve(information, score)
            except np.linalg.LinAlgError:
                break
            gain = float(step @ score)
            if np.abs(step).max() < (1e-6 if gain < 1e-16 else 1e-9):
                return beta, terms
            # The likelihood has levelled off while the coefficients still run away.
            if not np.isfinite(gain) or (gain < 1e-8 and np.abs(step).max() > 1e-2):
                break
            for _ in range(30):
                trial = self.terms(beta + step)
                slack = 1e-12 * abs(terms.log_likelihood)
                if terms.log_likelihood - slack <= trial.log_likelihood < np.inf:
                    break
                step = step / 2
            else:
                break
            beta, terms = beta + step, trial
            information = self.information(terms)
        pace = np.abs(step if np.isfinite(step).all() else beta)
        raise FitFailure("separated", np.flatnonzero(pace >= 0.1 * pace.max()))

    def _term_sums(self, values: Floats, scores: Floats) -> Floats:
        sums = self.risk.wide_sums(values, scores)[self._slot]
        if self._removed is not None:
            sums -= self._removed * self.by_time(values[self._ended])[self._slot]
        return np.asarray(sums)


def _require_full_rank(information: Floats) -> None:
    values, vectors = np.linalg.eigh(information)
    if values[0] < 1e-10:
        raise FitFailure("collinear", np.flatnonzero(np.abs(vectors[:, 0]) > 1e-4))
