"""The public function that fits families of lifetimes."""

from collections.abc import Iterable
from typing import Any, overload

from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.causes import chosen_cause
from lbnb._analysis.parametric.family_fits import FamilyFits
from lbnb._analysis.parametric.fit import ParametricFit
from lbnb._analysis.parametric.ranking import Ranking
from lbnb._analysis.requests import options
from lbnb._errors import LbnbError
from lbnb._inference.parametric.families import FAMILIES, find_family
from lbnb._messages import option


@overload
def parametric(
    sample: Any,
    family: str,
    formula: str | None = None,
    *,
    level: float = 0.95,
    cause: object = None,
) -> ParametricFit: ...


@overload
def parametric(
    sample: Any,
    family: list[str] | tuple[str, ...] | None = None,
    formula: str | None = None,
    *,
    level: float = 0.95,
    cause: object = None,
) -> Ranking: ...


def parametric(
    sample: Any,
    family: Any = None,
    formula: str | None = None,
    *,
    level: float = 0.95,
    cause: object = None,
) -> ParametricFit | Ranking:
    """Fit a family of lifetimes to the population, allowing for how the sample was drawn.

    Times that are known only to lie in an interval, by the sample's `earliest`, by
    ``counting="nearest"`` or by a top code, are fitted as such.

    Parameters
    ----------
    sample
        The lifetimes, and how they were drawn.
    family
        "exponential", "weibull", "gamma", "lognormal", "loglogistic" or "gompertz". A list of them
        gives a ranking by AIC, and so does None, of all six.
    formula
        Covariates, as in `cox`. They multiply time, or for the Gompertz the hazard.
    level
        Of the confidence intervals, and the default for the fit's predictions.
    cause
        Fit the hazard of this cause, with events from the others as censoring. Its predictions
        are for that cause acting alone, but its forecast allows for the others. The design must
        be unbiased or truncated.

    Returns
    -------
    ParametricFit or Ranking
        A fit for one family, and a ranking for a list.
    """
    names = FAMILIES if family is None else family
    is_list = isinstance(names, Iterable) and not isinstance(names, str)
    families = list(dict.fromkeys(map(find_family, names if is_list else [names])))
    if not families:
        raise LbnbError(option("family"), f" needs at least one of: {', '.join(FAMILIES)}.")
    level = options.checked_share(level, "level", 0.95)
    sample = options.as_sample(sample, modelled=True)
    chosen = chosen_cause(sample, cause)
    family_fits = FamilyFits(
        sample, None if formula is None else Covariates(sample, formula), chosen
    )
    return (Ranking if is_list else ParametricFit)(
        ParametricAnalysis(family_fits, families, level, is_list)
    )
