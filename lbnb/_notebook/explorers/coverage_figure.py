"""A study's coverage, above the lengths of its intervals."""

import numpy as np
from matplotlib.figure import Figure

from lbnb._analysis.results.result import describe
from lbnb._display.figures.axes import colour, finish
from lbnb._display.figures.coverage import CoverageChart
from lbnb._display.numbers import plain
from lbnb._notebook.kit.canvas import two_tiers
from lbnb._simulation.result import Coverage

_MOST_LABELS = 12


def coverage_figure(result: Coverage) -> Figure:
    chart = describe(result).chart
    assert isinstance(chart, CoverageChart)
    frame, band = chart.rows, chart.band
    # Many lines have their legend beneath them.
    lines = frame["n"].nunique() * frame["method"].nunique()
    figure, top, bottom = two_tiers(3.6 + (0.1 * lines if lines > 6 else 0), 2.1)
    chart.draw(top.add_subplot())
    ax = bottom.add_subplot()
    cells = ["n"] if band else ["n", "t"]
    methods = list(dict.fromkeys(frame["method"]))
    lengths = frame.groupby([*cells, "method"])["mean_length"].mean().unstack()
    places, width = np.arange(len(lengths)), 0.8 / len(methods)
    for m, method in enumerate(methods):
        offset = width * (m - (len(methods) - 1) / 2)
        ax.bar(places + offset, lengths[method], 0.9 * width, color=colour(m), label=method)
    labels = [
        "\n".join(f"{name} = {plain(value)}" for name, value in zip(cells, row, strict=True))
        for row in lengths.index.to_frame().to_numpy()
    ]
    every = -(-len(labels) // _MOST_LABELS)
    ax.set_xticks(places[::every], labels[::every], fontsize="small")
    title = "Mean width of the band" if band else "Mean length of the intervals"
    finish(ax, title, "", "Length", legend=False)
    ax.grid(False, axis="x")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1.05), fontsize="small", frameon=False)
    return figure
