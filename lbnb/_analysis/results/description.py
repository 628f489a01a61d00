"""A solution as a document: its words, its table and its chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from lbnb._analysis.results import wording
from lbnb._analysis.results.assumed import Ordinary, assumed_design, beside_ordinary
from lbnb._analysis.results.solution import Solution, profiles
from lbnb._data.sample.sample import Sample, state_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.curves import CurveChart, Profiles
from lbnb._inference.models.risk import RiskSets
from lbnb._notes import Note
from lbnb._types import Floats, Ints


@dataclass(frozen=True)
class Caption:
    title: str
    lines: Sequence[str]
    value_label: str
    subtitle: str
    ordinary: Ordinary
    notes: Sequence[Note] = ()


def document_of(solution: Solution, caption: Caption) -> Document:
    request, frame, times = solution.request, solution.frame(), len(solution.request.at)
    formatted = numbers.common_format(frame["estimate"], frame["upper"] - frame["lower"])
    tables, notes = [], []
    for curve in solution.curves:
        blocks = {k * times: b for k, b in enumerate(solution.blocks) if b.curve is curve}
        parts = [frame.iloc[first : first + times] for first in blocks]
        table: dict[str, Any] = {name: numbers.label(v) for name, v in curve.columns.items()}
        table["t"] = [numbers.plain(t) for t in request.at]
        table["estimate"] = [formatted(value) for value in parts[0]["estimate"]]
        for block, part in zip(blocks.values(), parts, strict=True):
            name = f"{numbers.percent(request.settings.level)} {block.method.name}"
            pairs = zip(part["lower"], part["upper"], strict=True)
            table[name] = [numbers.interval(*pair, formatted) for pair in pairs]
            if solution.null is not None:
                name = "p" if len(blocks) == 1 else f"p {block.method.name}"
                table[name] = [numbers.pvalue(p) for p in part["p"]]
        table["informative"] = parts[0]["n_informative"].tolist()
        tables.append(pd.DataFrame(table))
        notes += [[n for first in blocks for n in solution.notes[first + k]] for k in range(times)]
    assumed = assumed_design(request.sample, partial(beside_ordinary, solution, caption.ordinary))
    return Document(
        caption.title,
        [*caption.lines, wording.limits_line(request.methods, request.settings)],
        pd.concat(tables),
        notes,
        [*assumed, *request.sample.notes, *caption.notes],
        list(solution.curves[0].columns),
        _chart(solution, caption, frame),
        solution.notes,
    )


def chart_of(solution: Solution, caption: Caption) -> CurveChart:
    return _chart(solution, caption, solution.frame())


def _chart(solution: Solution, caption: Caption, frame: pd.DataFrame) -> CurveChart:
    request, blocks = solution.request, solution.blocks
    names = ("t", "method", "estimate", "lower", "upper", "p")
    columns = {name: frame[name] for name in names if name in frame}
    several = len(request.methods) > 1
    labels = {
        "curve": [block.curve.label for block in blocks],
        "limits": [wording.limits_label(block.method, request.settings) for block in blocks],
        "label": [
            ", ".join(filter(None, [b.curve.label, b.method.name * (several or not b.curve.label)]))
            for b in blocks
        ],
    }
    each_row = {name: np.repeat(texts, len(request.at)) for name, texts in labels.items()}
    return CurveChart(
        pd.DataFrame({**columns, **each_row, "notes": solution.notes}),
        caption.title,
        caption.subtitle,
        wording.limits_kind(request.settings),
        wording.time_label(request.sample, request.estimand.residual),
        caption.value_label,
        partial(_number_at_risk, request.sample),
        partial(_profiles_at, solution),
        solution.null,
    )


def _number_at_risk(sample: Sample, times: Floats) -> Ints:
    state = state_of(sample)
    return RiskSets(state.time, state.event, state.design.entry_used(state)).number_at_risk(times)


def _profiles_at(solution: Solution, t: float) -> Profiles:
    found = profiles(*solution.blocks_at(t))
    return {(b.curve.label, b.method.name): pd.DataFrame(columns) for b, columns in found}
