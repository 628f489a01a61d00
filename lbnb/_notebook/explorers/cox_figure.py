"""The panel of hazard ratios in the Cox explorer."""

from matplotlib.axes import Axes

from lbnb._analysis.cox.fit import CoxFit, analysis_of
from lbnb._display import numbers
from lbnb._display.figures.axes import shortened
from lbnb._display.figures.forest import ForestChart
from lbnb._notebook.kit.time_figure import LABEL_LENGTH

_MOST_RATIOS = 10


def draw_hazard_ratios(fit: CoxFit, level: float, ax: Axes) -> None:
    summary = fit.summary.set_axis(analysis_of(fit).covariates.labels)
    title = "Hazard ratios" + (f", the first {_MOST_RATIOS}" if len(summary) > _MOST_RATIOS else "")
    shown = summary.head(_MOST_RATIOS).rename(index=lambda name: shortened(name, LABEL_LENGTH))
    ForestChart(shown, title, f"With {numbers.percent(level)} limits", with_numbers=False).draw(ax)
    ax.tick_params(labelsize="small")
    ax.xaxis.label.set_fontsize("small")
