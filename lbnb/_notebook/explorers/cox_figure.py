"""The panels of the Cox explorer."""

import math
from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from lbnb._analysis import wording
from lbnb._analysis.cox import CoxFit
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
    ticks = _few_round_ticks(*ax.get_xlim())
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.tick_params(labelsize="small")
    ax.xaxis.label.set_fontsize("small")


def _few_round_ticks(low: float, high: float) -> list[float]:
    """As many as a narrow panel with a log scale can label."""
    if high / low < 5:
        ticks = list(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        leads = (1, 2, 5) if high / low < 30 else (1, 3) if high / low < 200 else (1,)
        every = math.ceil(math.log10(high / low) / 4)
        ticks = [lead * 10.0**k for k in range(-40, 41) for lead in leads if k % every == 0]
    return [tick for tick in ticks if low <= tick <= high]
