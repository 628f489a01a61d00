"""A Cox model's predicted curve, S(t | z) = exp(−H₀(t) exp(βᵀz)), and its confidence intervals."""

from collections.abc import Callable, Iterator

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.intervals.methods import Method
from lbnb._inference.intervals.quantile import QuantileTarget
from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import MeanTarget, SampleTarget
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.model import Model, PointEstimates
from lbnb._inference.numerics.chunks import tail_sums
from lbnb._inference.numerics.ranks import Ranked, spread_ranks
from lbnb._inference.regression.cox_model import CoxBootstrap, CoxModel
from lbnb._types import Floats, Ints

_AFFORDABLE = 20_000_000


class CoxPrediction(Model):
    def __init__(self, fit: CoxModel, covariates: Floats, stratum: int = 0) -> None:
        self.fit, data, self._slots = fit, fit.data, fit.slots_of(stratum)
        self._z = data.standardise(covariates)
        self._relative = float(np.exp(fit.beta @ self._z))
        self._times, self.hazard = fit.times[self._slots], self._relative * fit.hazard[self._slots]
        self.n, self.support = data.units.size(len(data.time)), self._times[None]
        own = ... if data.strata is None else data.strata == stratum
        self.known_until = float(data.time[own].max())
        self._first_entry = (
            0.0 if data.entry is None or data.size is not None else data.entry[own].min()
        )

    def target(self, question: Question) -> SampleTarget:
        windows = question.windows(self.known_until)
        if question.estimand.quantile:
            return _CoxQuantile(self, question.estimand, windows, question.q)
        return _CoxMean(self, question.estimand, windows)

    def summarise(self, windows: Windows) -> PointEstimates:
        estimate = self.curve().means(windows)[0]
        estimate[windows.until > self.known_until] = np.nan
        return PointEstimates(estimate, *windows.bounds())

    def influence(self, windows: Windows) -> Influence:
        if self.fit.own_bootstrap is not None:
            return Influence.of_resamples(self._curves_of(self.fit.own_bootstrap), windows)
        if self.fit.data.units.robust:
            return self._robust(len(windows), lambda rows: self._gradient(windows[rows]))
        sources = len(self.hazard) + len(self._z)
        return Influence(len(windows), sources, lambda rows: (0, self._influence(windows[rows])))

    def curve(self) -> Curves:
        return self._curves(self.hazard[None])

    def resampled_curves(self, rng: np.random.Generator, resamples: int) -> Iterator[Curves]:
        return self._curves_of(self.fit.bootstrap(rng, resamples))

    def _curves_of(self, bootstrap: CoxBootstrap) -> Iterator[Curves]:
        return map(self._curves, self._resampled_hazards(bootstrap))

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        events = Ranked(self._times, self.fit.likelihood.events[self._slots], ordered=True)
        return events.between(windows.after, windows.until)

    def cumulative_hazard(self, first: int) -> tuple[Floats, Floats]:
        """H from event time number `first` to each later one, and its standard error."""
        fit, total = self.fit, np.cumsum(self.hazard[first:])
        if fit.own_bootstrap is not None:
            count, sums, squares = 0, np.zeros(len(total)), np.zeros(len(total))
            for hazards in self._resampled_hazards(fit.own_bootstrap):
                errors = np.cumsum(hazards[:, first:], axis=1) - total
                count, sums = count + len(errors), sums + errors.sum(axis=0)
                squares += (errors**2).sum(axis=0)
            return total, np.sqrt(np.maximum(squares - sums**2 / count, 0) / (count - 1))
        derivative = np.cumsum(self._step_derivatives()[:, first:], axis=1)
        own = self._relative**2 * np.cumsum(fit.hazard_variance[self._slots][first:])
        errors = np.sqrt(own + (derivative * (fit.covariance @ derivative)).sum(axis=0))
        if not fit.data.units.robust:
            return total, errors
        # Each robust error costs a pass over the rows, so between some of them it is interpolated.
        some = spread_ranks(len(total), max(_AFFORDABLE // len(fit.data.time), 30))
        steps = np.arange(len(self.hazard)) - first
        robust = self._robust(len(some), lambda k: 1.0 * ((steps >= 0) & (steps <= some[k, None])))
        return total, errors * np.interp(
            steps[first:], some, robust.standard_errors() / errors[some]
        )

    def smoothed_hazard(self, time: float) -> float:
        """An Epanechnikov average over the nearest m^(4/5) of the m event times."""
        times = self._times
        neighbours = min(int(np.ceil(len(times) ** 0.8)), len(times) - 1)
        width = np.partition(np.abs(times - time), neighbours)[neighbours]
        observed = [max(self._first_entry, self.fit.data.start or 0.0), self.known_until]
        edges = np.clip((np.array(observed) - time) / width, -1, 1)
        kernel = np.maximum(1 - ((times - time) / width) ** 2, 0)
        return float(kernel @ self.hazard / (width * np.diff(edges - edges**3 / 3)[0]))

    def _curves(self, hazards: Floats) -> Curves:
        return Curves(self._times, np.exp(-hazards), np.full(len(hazards), self.known_until))

    def _resampled_hazards(self, bootstrap: CoxBootstrap) -> Iterator[Floats]:
        for betas, hazards in bootstrap.hazards():
            yield np.exp(betas @ self._z)[:, None] * hazards[:, self._slots]

    def _step_derivatives(self) -> Floats:
        """How each step of the cumulative hazard moves with each coefficient."""
        return (
            self._z[:, None] * self.hazard
            - self._relative * self.fit.hazard_by_mean[:, self._slots]
        )

    def _gradient(self, windows: Windows) -> Floats:
        """Minus each estimate's derivative in each step of the cumulative hazard."""
        times = self._times
        inside = (times > windows.after[:, None]) & (times <= windows.until[:, None])
        heights = np.exp(-np.cumsum(self.hazard * inside, axis=1))
        if windows.area:
            following = np.minimum(np.append(times[1:], self.known_until), windows.until[:, None])
            return np.asarray(tail_sums(heights * inside * (following - times)) * inside)
        return np.asarray(heights[:, -1:] * inside)

    def _influence(self, windows: Windows) -> Floats:
        gradient = self._gradient(windows)
        by_baseline = gradient * self._relative * np.sqrt(self.fit.hazard_variance[self._slots])
        by_coefficients = (
            gradient @ self._step_derivatives().T @ np.linalg.cholesky(self.fit.covariance)
        )
        return np.hstack([by_baseline, by_coefficients])

    def _robust(self, estimates: int, gradients: Callable[[slice], Floats]) -> Influence:
        fit = self.fit

        def part(rows: slice) -> tuple[int, Floats]:
            gradient = gradients(rows)
            padded = np.zeros((len(gradient), len(fit.times)))
            padded[:, self._slots] = self._relative * gradient
            own = fit.likelihood.risk.units.sums(
                fit.likelihood.hazard_derivatives(fit.terms, padded)
            )
            return 0, own + gradient @ self._step_derivatives().T @ fit.coefficient_influence

        return Influence(estimates, fit.coefficient_influence.shape[1], part, len(fit.data.time))


class _CoxMean(MeanTarget):
    def __init__(self, model: Model, estimand: Estimand, windows: Windows) -> None:
        super().__init__(model, estimand, windows)
        # A prediction has no hull; without events in its window it has no error either.
        self.has_interval &= self._errors > 1e-13 * np.abs(self.estimate)

    def limits(self, rows: Ints, signed_roots: Floats, method: Method) -> Floats:
        if method.name != "inversion":
            return super().limits(rows, signed_roots, method)
        return self.estimate[rows] ** np.exp(-signed_roots * self._log_hazard_se()[rows])

    def statistic(self, rows: Ints, values: Floats, method: Method) -> Floats:
        if method.name != "inversion":
            return super().statistic(rows, values, method)
        distance = np.log(np.abs(np.log(np.clip(values, 0, 1)) / np.log(self.estimate[rows])))
        return np.asarray((distance / self._log_hazard_se()[rows]) ** 2)

    def _log_hazard_se(self) -> Floats:
        return self.se / (self.estimate * -np.log(self.estimate))


class _CoxQuantile(QuantileTarget):
    model: CoxPrediction

    @property
    def se(self) -> Floats:
        """Feng's error: that of H at the quantile, over the hazard there."""
        se = np.full(len(self.windows), np.nan)
        for row in np.flatnonzero(self.has_interval):
            _, errors = self.model.cumulative_hazard(self._first[row])
            hazard = self.model.smoothed_hazard(self.reached[row])
            se[row] = errors[self._position[row] - self._first[row]] / hazard
        return se

    def limits(self, rows: Ints, signed_roots: Floats, method: Method) -> Floats:
        if method.name != "inversion":
            return self.wald_limits(rows, signed_roots, self.se[rows])
        limits = np.empty(len(rows))
        for row in np.unique(rows):
            scores = self._scores(row)
            for k in np.flatnonzero(rows == row):
                passed = np.append(scores >= signed_roots[k], True).argmax()
                limits[k] = self._times[0, self._first[row] + passed]
        return limits - self.windows.origin[rows]

    def statistic(self, rows: Ints, values: Floats, method: Method) -> Floats:
        if method.name != "inversion":
            return self.wald_statistic(rows, values, self.se[rows])
        until, differs = self._conflicting_time(rows, values)
        statistic = np.empty(len(rows))
        for row in np.unique(rows):
            steps = np.searchsorted(self._times[0, self._first[row] :], until[rows == row], "right")
            # The limits are first passages, so the statistic is the highest score so far.
            scores = np.maximum.accumulate(np.append(-np.inf, self._scores(row)))
            statistic[rows == row] = scores[steps] ** 2
        return np.where(differs, statistic, 0.0)

    def _scores(self, row: int) -> Floats:
        """At each later event time, the standard errors by which log H is past the quantile's."""
        total, errors = self.model.cumulative_hazard(self._first[row])
        return np.asarray(np.log(total / -np.log1p(-self.q)) * total / errors)
