"""How a cross-section distorts a population, and what the correction recovers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lbnb._data.sample.sample import Sample
from lbnb._display.figures.axes import colour, finish, ink
from lbnb._display.figures.curves import Trace, draw_traces
from lbnb._notebook.kit.canvas import two_tiers

_CAUGHT_SHOWN = 14
_BINS = 28
_SAMPLE, _MISSED = colour(1), colour(6)


def bias_figure(
    population: Any,
    sample: Sample,
    curves: Sequence[Trace],
    truth: pd.Series,
    labels: tuple[str, ...],
) -> Figure:
    """`labels` are the title, x label and y label of the curves."""
    figure, top, bottom = two_tiers(2.9, 3.2)
    lives, lengths = top.subplots(1, 2)
    _draw_lives(lives, population, sample)
    _draw_lengths(lengths, population, sample)
    ax = bottom.add_subplot()
    draw_traces(ax, curves)
    ax.plot(truth, ":", color=ink(), linewidth=1.4, label="Truth", zorder=4)
    finish(ax, labels[0], labels[1], labels[2])
    return figure


def _draw_lives(ax: Axes, population: Any, sample: Sample) -> None:
    """The sample's first rows, among the lives that the same rate of onsets would add."""
    assert sample.entry is not None
    first = slice(_CAUGHT_SHOWN)
    entry, time, ended = sample.entry[first], sample.time[first], sample.event[first]
    mean, rng = float(population.mean()), np.random.default_rng(0)
    before, after = min(max(entry.max(), 2 * mean), 4 * mean), 0.6 * mean
    onsets = rng.uniform(-before, after, round(len(entry) * (before + after) / mean))
    ends = onsets + population.rvs(len(onsets), random_state=rng)
    missed = (onsets > 0) | (ends < 0)
    places = np.argsort(np.argsort(np.concatenate([-entry, onsets[missed]])))
    caught, others = places[: len(entry)], places[len(entry) :]
    ax.hlines(others, onsets[missed], ends[missed], color=_MISSED, linewidth=1, label="Missed")
    ax.hlines(caught, -entry, time - entry, color=_SAMPLE, linewidth=1.8, label="Caught")
    if not ended.all():
        lost = (time - entry)[~ended]
        ax.plot(lost, caught[~ended], "o", color=_SAMPLE, mfc="none", ms=4, label="Censored")
    ax.axvline(0, color=ink(), linewidth=1)
    ax.set_xlim(-1.05 * before, min(max((time - entry).max(), 2 * mean) * 1.05, 5 * mean))
    ax.set_yticks([])
    finish(ax, "A survey catches the long lives", "Calendar time; the survey is at 0", "", False)
    ax.legend(loc="upper left", fontsize="small", frameon=False, handlelength=1.2)
    ax.spines["left"].set_visible(False)
    ax.grid(False)


def _draw_lengths(ax: Axes, population: Any, sample: Sample) -> None:
    top = max(np.quantile(sample.time, 0.99), population.ppf(0.99))
    edges = np.linspace(0, 1.03 * top, _BINS + 1)
    groups = {"Sample": sample.time[sample.event], "Sample, censored": sample.time[~sample.event]}
    floor = np.zeros(_BINS)
    for (label, times), alpha in zip(groups.items(), (0.6, 0.25), strict=True):
        if len(times):
            height = floor + np.histogram(times, edges)[0] / (sample.n * edges[1])
            ax.stairs(
                height, edges, baseline=floor, fill=True, color=_SAMPLE, alpha=alpha, label=label
            )
            floor = height
    density = np.diff(population.cdf(edges)) / edges[1]
    style: dict[str, Any] = {"color": ink(), "linewidth": 1.4, "label": "Population"}
    if hasattr(population, "pdf"):
        x = np.linspace(0, edges[-1], 300)[1:]
        ax.plot(x, population.pdf(x), **style)
    else:
        ax.stairs(density, edges, **style)
    ax.set_ylim(0, 1.2 * max(density.max(), floor.max()))
    finish(ax, "So the sample is too long-lived", "Lifetime", "Density")
    ax.grid(False)
