"""One family's fit as users see it, with SciPy's parameters in the data's own units."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from lbnb._analysis.parametric import figures
from lbnb._analysis.parametric.analysis import TYPICAL, ParametricAnalysis
from lbnb._analysis.parametric.predictions import Predictor
from lbnb._analysis.results import methods_text, wording
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.forest import ForestChart
from lbnb._errors import LbnbError
from lbnb._inference.intervals.intervals import Intervals, Settings
from lbnb._inference.intervals.methods import METHODS
from lbnb._inference.parametric.model import ParametricModel
from lbnb._messages import option
from lbnb._notes import info
from lbnb._types import Floats

_EXTREME = 25
_UNWIELDY = info(
    "extreme-parameters",
    "Some estimates are extreme, because zero or one unit of a term is far from its values. The "
    "predictions are not affected. To read the table, centre or rescale the term.",
)


class ParametricFit(Predictor):
    """One family's fit, made by `parametric`."""

    @property
    def family(self) -> str:
        return self._analysis.models[0].family.name

    @property
    def loglik(self) -> float:
        """The log likelihood under the design, with any weights scaled to a mean of one."""
        return self._analysis.models[0].loglik

    @property
    def aic(self) -> float:
        return self._analysis.models[0].aic

    @property
    def summary(self) -> pd.DataFrame:
        """A row for SciPy's shape, its scale, and each term's ratio of times or of hazards.

        `coef` is the logarithm of `estimate`, and `se` its standard error.
        """
        return summary_of(self._analysis.models[0], self._analysis)

    @property
    def distribution(self) -> Any:
        """The population's lifetime as a frozen SciPy distribution, which `simulate` takes.

        For a fit of one cause, it is the lifetime if that cause acted alone.
        """
        if self._analysis.family_fits.covariates is not None:
            raise LbnbError(
                "With a ",
                option("formula"),
                " each row has its own distribution. Fit without one, or ask survival or qrl with ",
                option("given"),
                ".",
            )
        return distribution_of(self._analysis.models[0])

    def to_frame(self) -> pd.DataFrame:
        return self.summary.reset_index()

    def _describe(self) -> Document:
        analysis, model, summary = self._analysis, self._analysis.models[0], self.summary
        covariates, level = analysis.family_fits.covariates, numbers.percent(analysis.level)
        short = "{:#.4g}".format
        pairs = zip(summary["lower"], summary["upper"], strict=True)
        table = {
            "term": summary.index,
            "estimate": [short(value).rstrip(".") for value in summary["estimate"]],
            f"{level} CI": [numbers.interval(*p, lambda v: short(v).rstrip(".")) for p in pairs],
        }
        finding = f"Log likelihood {self.loglik:,.2f}; AIC {self.aic:,.2f}."
        lines = [
            *analysis.sample_lines,
            f"The parameters are those of scipy.stats.{model.family.scipy_name}. {finding}",
        ]
        notes = [*analysis.sample_notes, *analysis.notes]
        if covariates is None:
            lines.append(" ".join(map(self._in_words, TYPICAL)))
            if analysis.if_alone:
                lines.append(f"Those would hold{analysis.if_alone}, given independent causes.")
            if analysis.sample.start:
                lines.append(
                    "Those are for the subjects who last beyond the start, but the parameters "
                    "describe all subjects."
                )
            notes += analysis.check_typical()[model]
        else:
            table["p"] = [numbers.pvalue(p) for p in summary["p"]]
            lines.append(
                f"A term's estimate is the factor by which one more unit of it multiplies the "
                f"{model.family.multiplies}. The other rows are for every term at zero."
            )
            if (summary["coef"].abs() > _EXTREME).any() and not model.unbounded.any():
                notes.append(_UNWIELDY)
        methods = analysis.methods + methods_text.of_variances(analysis.sample)
        methods += methods_text.sentence(
            f"Parameters have {level} Wald confidence intervals on the log scale",
            "."
            if covariates
            else ", and the median and the mean have profile-likelihood intervals.",
        )
        return Document(
            analysis.title[0].upper() + analysis.title[1:],
            lines,
            pd.DataFrame(table),
            (),
            notes,
            ["term"],
            forest_of(model, analysis)
            if covariates
            else figures.fit_chart(analysis, "survival", None),
            methods=methods,
            finding=finding,
        )

    def _in_words(self, name: str) -> str:
        target = self._analysis.typical(self._analysis.models[0], name)
        with np.errstate(all="ignore"):
            limits = Intervals(target, Settings(self._analysis.level)).limits(METHODS["profile"])
        shown = numbers.common_format(target.estimate, limits.upper - limits.lower)
        unit = f" {unit}" if (unit := self._analysis.sample.unit) else ""
        span = numbers.interval(limits.lower[0], limits.upper[0], shown)
        interval = f"{numbers.percent(self._analysis.level)} CI {span}"
        return f"{name.capitalize()} lifetime {shown(target.estimate[0])}{unit} ({interval})."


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
        f"{ratio_name(model)} with {numbers.percent(analysis.level)} CI",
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
