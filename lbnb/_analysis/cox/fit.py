"""The public function `cox`, and the fit that it returns."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.cox.analysis import CoxAnalysis
from lbnb._analysis.cox.fitting import LEAST_RESAMPLES
from lbnb._analysis.cox.predictions import CoxCurves
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.requests import options
from lbnb._analysis.requests.groups import chosen_causes
from lbnb._analysis.results.result import Result
from lbnb._data.sample.sample import Sample
from lbnb._display.documents.document import Document
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.estimands.estimand import ESTIMANDS
from lbnb._inference.intervals.intervals import Band
from lbnb._inference.regression.partial_likelihood import TIES
from lbnb._limits import MAX_RESAMPLES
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
        return Estimates(Solution(CoxCurves(self._analysis, given), ESTIMANDS[name], at, **shared))

    def _describe(self) -> Document:
        return self._analysis.document()


def analysis_of(fit: CoxFit) -> CoxAnalysis:
    return fit._analysis  # noqa: SLF001


def cox(
    sample: Sample,
    formula: str,
    *,
    ties: str = "efron",
    level: float = 0.95,
    rng: Seed = 0,
    resamples: int = 500,
    cause: object = None,
) -> CoxFit:
    """Fit proportional hazards in the population, allowing for how the sample was drawn.

    `formula` names columns of the sample's data in formulaic's syntax, such as "sex * age";
    "strata(centre)" gives each centre its own baseline. With `cause`, the hazard is that of one
    cause: the others censor, and the fit predicts no survival.
    `ties` is "efron" or "breslow". `level` is for the hazard ratios. Under length bias the fit is
    Qin and Shen's, and its errors come from `resamples` bootstrap resamples seeded by `rng`.
    """
    if ties not in TIES:
        raise LbnbError(unknown_name("rule for ties", ties, TIES))
    level, seed = options.checked_share(level, "level", 0.95), options.checked_seed(rng)
    resamples = options.checked_count(resamples, "resamples", LEAST_RESAMPLES, MAX_RESAMPLES)
    sample = options.as_sample(sample)
    places = [None] if cause is None else chosen_causes(sample, cause)
    if len(places) > 1:
        raise LbnbError("A Cox model is for one cause. Fit one for each.")
    covariates = Covariates(sample, formula)
    return CoxFit(CoxAnalysis(covariates, places[0], formula.strip(), ties, level, seed, resamples))
