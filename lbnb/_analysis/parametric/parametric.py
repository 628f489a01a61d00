"""The public function that fits families of lifetimes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, overload

from lbnb._analysis.formulas.covariates import Covariates
from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.parametric.causes import chosen_cause
from lbnb._analysis.parametric.family_fits import FamilyFits
from lbnb._analysis.parametric.fit import ParametricFit
from lbnb._analysis.parametric.ranking import Ranking
from lbnb._analysis.requests import options
from lbnb._docstrings import documented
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


@documented
def parametric(
    sample: Any,
    family: Any = None,
    formula: str | None = None,
    *,
    level: float = 0.95,
    cause: object = None,
) -> ParametricFit | Ranking:
    """Fit parametric distributions of lifetimes, allowing for how the sample was drawn.

    The fit is by maximum likelihood under the sample's design. Times that are known only to lie in
    an interval, by the sample's `earliest`, by ``counting="nearest"`` or by a top code, are fitted
    as such.

    Parameters
    ----------
    {sample}
    family : str or list of str, optional
        ``"exponential"``, ``"weibull"``, ``"gamma"``, ``"lognormal"``, ``"loglogistic"`` or
        ``"gompertz"``. A list of them gives a ranking by AIC. By default all six are ranked.
    formula : str, optional
        Covariates, written as for `cox` but with no strata. They multiply time (an accelerated
        failure time model), or for the Gompertz the hazard.
    level : float, default 0.95
        The confidence level of the parameters. It is also the default of the fit's predictions,
        whereas that of `cox` is not.
    cause : label, optional
        Fit the hazard of this cause, with events from the others as censoring. Predictions are then
        for that cause acting alone, but a forecast allows for the others. The design must be
        unbiased or truncated. By default every event counts.

    Returns
    -------
    ParametricFit or Ranking
        A fit for one family's name, and otherwise a ranking.

    See Also
    --------
    cox : Regression that assumes no family.
    survival : The survival curve without a model.

    References
    ----------
    {AKAIKE}

    Examples
    --------
    >>> import lbnb
    >>> breakers = lbnb.datasets.load("breakers")
    >>> lbnb.parametric(breakers).best.family
    'gompertz'
    >>> fit = lbnb.parametric(breakers, "weibull")
    >>> fit.to_frame()[["term", "estimate", "lower", "upper"]].round(1)
        term  estimate  lower  upper
    0  shape       3.7    3.2    4.4
    1  scale      81.1   74.8   88.1
    """
    names = FAMILIES if family is None else family
    is_list = isinstance(names, Iterable) and not isinstance(names, str)
    families = list(dict.fromkeys(map(find_family, names if is_list else [names])))
    if not families:
        raise LbnbError(option("family"), f" needs at least one of: {', '.join(FAMILIES)}.")
    level = options.checked_share(level, "level", 0.95)
    sample = options.as_sample(sample, modelled=True)
    chosen = chosen_cause(sample, cause)
    covariates = None if formula is None else Covariates(sample, formula)
    analysis = ParametricAnalysis(FamilyFits(sample, covariates, chosen), families, level, is_list)
    return Ranking(analysis) if is_list else ParametricFit(analysis)
