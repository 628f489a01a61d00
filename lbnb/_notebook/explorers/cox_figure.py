"""The panels of the Cox explorer."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes

from lbnb._analysis import wording
from lbnb._analysis.cox_fit import CoxFit
from lbnb._analysis.estimates import Estimates
from lbnb._display import numbers
from lbnb._display.axes import finish
from lbnb._display.curves import draw_estimates
from lbnb._display.forest import draw_ratios
from lbnb._notebook.explorers.time_figure import shortened

_MOST_RATIOS = 10


def draw_predictions(results: Mapping[str, Estimates], ax: Axes) -> None:
    ours = next(iter(results.values()))
    request, caption = ours._request, ours._caption
    draw_estimates(ax, pd.concat([r._plot_frame().assign(curve=k) for k, r in results.items()]))
    title = f"{caption.title}\nFor {ours._curves[0].label}; {wording.limits_kind(request.settings)}"
    finish(
        ax,
        title,
        wording.time_label(request.sample, request.estimand.residual),
        caption.value_label,
    )


def draw_hazard_ratios(fit: CoxFit, ax: Axes) -> None:
    summary = fit.summary
    title = "Hazard ratios" + (f", the first {_MOST_RATIOS}" if len(summary) > _MOST_RATIOS else "")
    shown = summary.head(_MOST_RATIOS).rename(index=shortened)
    draw_ratios(ax, shown, title, f"With {numbers.percent(fit._level)} limits")
    ax.tick_params(labelsize="small")
    ax.xaxis.label.set_fontsize("small")
