"""The public function that fits a Cox model."""

from lbnb._analysis.regression.cox_analysis import CoxAnalysis
from lbnb._analysis.regression.cox_fit import CoxFit
from lbnb._analysis.regression.fitting import LEAST_RESAMPLES
from lbnb._analysis.regression.formula import Covariates
from lbnb._analysis.requests import options
from lbnb._analysis.requests.causes import chosen_causes
from lbnb._data.sample.sample import Sample
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.regression.partial_likelihood import TIES
from lbnb._limits import MAX_RESAMPLES
from lbnb._types import Seed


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
