"""The public function that fits families of lifetimes."""

from collections.abc import Iterable
from typing import Any, overload

from lbnb._analysis.parametric.candidates import Candidates
from lbnb._analysis.parametric.choice import Choice
from lbnb._analysis.parametric.fit import ParametricFit
from lbnb._analysis.parametric.ranking import Ranking
from lbnb._analysis.requests import options
from lbnb._errors import LbnbError
from lbnb._inference.parametric.families import FAMILIES, find_family
from lbnb._messages import option


@overload
def parametric(
    sample: Any, family: str, formula: str | None = None, *, level: float = 0.95
) -> ParametricFit: ...


@overload
def parametric(
    sample: Any,
    family: list[str] | tuple[str, ...] | None = None,
    formula: str | None = None,
    *,
    level: float = 0.95,
) -> Ranking: ...


def parametric(
    sample: Any, family: Any = None, formula: str | None = None, *, level: float = 0.95
) -> ParametricFit | Ranking:
    """Fit a family of lifetimes to the population, allowing for how the sample was drawn.

    `family` is "exponential", "weibull", "gamma", "lognormal", "loglogistic" or "gompertz". A list
    of them gives a ranking by AIC, and so does None, of all six. `formula` names covariates as in
    `cox`; they multiply time, or for the Gompertz the hazard.
    """
    names = FAMILIES if family is None else family
    is_list = isinstance(names, Iterable) and not isinstance(names, str)
    families = list(dict.fromkeys(map(find_family, names if is_list else [names])))
    if not families:
        raise LbnbError(option("family"), f" needs at least one of: {', '.join(FAMILIES)}.")
    level = options.checked_share(level, "level", 0.95)
    candidates = Candidates(options.as_sample(sample, modelled=True), formula)
    return (Ranking if is_list else ParametricFit)(Choice(candidates, families, level, is_list))
