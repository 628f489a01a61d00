"""A fitted Cox model as users see it: its summary, its check and its predictions."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.regression.cox_analysis import CoxAnalysis
from lbnb._analysis.results.estimates import Estimates
from lbnb._analysis.results.result import Result
from lbnb._display.documents.document import Document
from lbnb._inference.limits.intervals import Band
from lbnb._types import Seed


class CoxFit(Result):
    """A fitted Cox model, made by `cox`.

    In predictions, `given` is a dict of covariate values (a list gives several rows) or a data
    frame. The other options are as for the functions of the same names.
    """

    def __init__(self, analysis: CoxAnalysis) -> None:
        self._analysis = analysis

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each term. `lower` and `upper` are the limits of the hazard ratio."""
        return self._analysis.summary()

    @property
    def baseline(self) -> pd.DataFrame:
        """The cumulative hazard at each event time `t`, with every term at zero.

        A stratified model has a leading column `stratum`.
        """
        return self._analysis.baseline()

    def check_proportional_hazards(self) -> pd.DataFrame:
        """Score tests that an effect drifts with the rank of time: each term's, then "overall"."""
        return self._analysis.trend_tests.copy()

    def qrl(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        q: float = 0.5,
        method: str | Sequence[str] = "inversion",
        level: float = 0.95,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Quantile residual life, by "inversion", "na" (Feng's Wald interval) or "na-boot"."""
        return self._predict(
            "qrl", at, given, q=q, method=method, level=level, rng=rng, resamples=resamples
        )

    def survival(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        method: str | Sequence[str] = "inversion",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """The survival probability, by "inversion" (log–log limits), "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("survival", at, given, band=band, **shared)

    def rmst(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        method: str | Sequence[str] = "na",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Restricted mean survival time, by "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("rmst", at, given, band=band, **shared)

    def mrl(
        self,
        at: ArrayLike | None = None,
        *,
        given: Any,
        horizon: float | None = None,
        method: str | Sequence[str] = "na",
        level: float = 0.95,
        band: Band = False,
        rng: Seed = 0,
        resamples: int | None = None,
    ) -> Estimates:
        """Mean residual life up to `horizon` or the last observed time, by "na" or "na-boot"."""
        shared = {"method": method, "level": level, "rng": rng, "resamples": resamples}
        return self._predict("mrl", at, given, horizon=horizon, band=band, **shared)

    def to_frame(self) -> pd.DataFrame:
        return self.summary.reset_index()

    def _predict(self, name: str, at: Any, given: Any, **shared: Any) -> Estimates:
        return Estimates(*self._analysis.predict(name, at, given, **shared))

    def _describe(self) -> Document:
        return self._analysis.document()


def analysis_of(fit: CoxFit) -> CoxAnalysis:
    return fit._analysis  # noqa: SLF001
