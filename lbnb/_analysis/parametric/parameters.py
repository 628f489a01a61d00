"""A fit's parameters as SciPy names them, in the data's own units."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lbnb._analysis.parametric.analysis import ParametricAnalysis
from lbnb._analysis.results import wording
from lbnb._display import numbers
from lbnb._display.figures.forest import ForestChart
from lbnb._inference.parametric.model import ParametricModel
from lbnb._types import Floats

_STEP = 1e-7


def summary_of(model: ParametricModel, analysis: ParametricAnalysis) -> pd.DataFrame:
    covariates = analysis.family_fits.covariates
    terms = ["shape", "scale", *([] if covariates is None else covariates.terms)]
    with np.errstate(all="ignore"):
        moves = _STEP * np.eye(len(model.theta))
        coef, above, below = (_logs(model, model.theta + m) for m in (0, moves, -moves))
        gradients = (above - below).T / (2 * _STEP)
        known = ~(np.abs(gradients[:, model.unbounded]) > 1e-3).any(axis=1) & np.isfinite(coef)
        se = np.where(known, model.errors(gradients), np.nan)
        reach = ndtri((1 + analysis.level) / 2) * se
        values = [coef, se, *np.exp([coef, coef - reach, coef + reach]), 2 * ndtr(-abs(coef / se))]
    values[-1][:2] = np.nan
    kept = slice(0 if model.family.has_shape else 1, None)
    names = ["coef", "se", "estimate", "lower", "upper", "p"]
    return pd.DataFrame(np.transpose(values)[kept], pd.Index(terms[kept], name="term"), names)


def distribution_of(model: ParametricModel) -> Any:
    from scipy import stats

    family, level = model.family, model.theta[0]
    if model.reduces and family.at_least_shape is not None:
        # The level of a hazard is minus that of a time.
        family, level = family.at_least_shape, -level
    shape, scale = np.exp(family.log_parameters(level, model.theta[-1])).tolist()
    shapes = [shape] * family.has_shape
    return getattr(stats, family.scipy_name)(*shapes, scale=scale * model.likelihood.unit)


def ratio_name(model: ParametricModel) -> str:
    return f"{model.family.multiplies.capitalize()} ratio"


def forest_of(model: ParametricModel, analysis: ParametricAnalysis) -> ForestChart:
    covariates = analysis.family_fits.covariates
    assert covariates is not None
    ratios = summary_of(model, analysis).iloc[-len(covariates.terms) :].set_axis(covariates.labels)
    name = model.family.title
    return ForestChart(
        ratios.rename(columns={"estimate": "hazard_ratio"}),
        f"The {name} fit{analysis.of_cause}: {covariates.written_terms}\n"
        f"{wording.subtitle(analysis.sample)}",
        f"{ratio_name(model)} with {numbers.percent(analysis.level)} limits",
        heading=ratio_name(model),
    )


def _logs(model: ParametricModel, theta: Floats) -> Floats:
    """Of the shape, the scale when every term is zero, and each term's ratio."""
    likelihood = model.likelihood
    beta = theta[..., 1:-1] / likelihood.scale
    level = theta[..., 0] - beta @ likelihood.centre
    shape, scale = model.family.log_parameters(level, theta[..., -1])
    own = np.stack([shape, scale + np.log(likelihood.unit)], axis=-1)
    return np.concatenate([own, beta], axis=-1)
