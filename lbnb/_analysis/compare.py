"""Differences and ratios between groups."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lbnb._analysis.curves.choice import curves_for
from lbnb._analysis.curves.fitted import FittedCurve
from lbnb._analysis.diagnostics.estimates import NO_INTERVAL, RowNote, no_interval, not_estimable
from lbnb._analysis.diagnostics.first_entries import check_first_entries
from lbnb._analysis.estimates.description import Caption
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.estimates.solution import Curve, Outline, Solution
from lbnb._analysis.requests.options import as_sample, require_contrast
from lbnb._analysis.requests.request import DEFAULT_METHOD
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample
from lbnb._display.numbers import plain
from lbnb._inference.estimands.estimand import find_estimand
from lbnb._inference.intervals.intervals import Band
from lbnb._inference.intervals.methods import COMPARISON_METHODS
from lbnb._inference.intervals.quantile_contrast import contrast_of
from lbnb._inference.intervals.question import Question
from lbnb._inference.intervals.target import Target
from lbnb._inference.models.model import Model
from lbnb._messages import option
from lbnb._notes import Note, info, reworded, warning
from lbnb._types import Floats, Seed

_Group = tuple[Any, FittedCurve]
_COUNTS_AS_KNOWN = "shows no variation here and counts as known, so the limits may be too narrow."


def compare(
    sample: Sample | ArrayLike,
    by: str | ArrayLike,
    estimand: str,
    at: ArrayLike | None = None,
    *,
    contrast: str = "difference",
    reference: object = None,
    horizon: float | None = None,
    q: float = 0.5,
    method: str | Sequence[str] = DEFAULT_METHOD,
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
    cause: Any = None,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Estimates:
    """The difference (group − reference) or ratio of an estimand, with limits and p-values.

    `by` is a column of the sample's data, or a label for each of its rows. `reference` is the
    group with which the others are compared: by default the first in sorted or categorical
    order. `method` is among "el", "tel", "el-boot", "na" and "na-boot"; other options are as
    for the estimand's own function.
    """
    sample, wanted = as_sample(sample), find_estimand(estimand)
    require_contrast(contrast)
    found = curves_for(
        sample,
        wanted,
        by,
        reference=reference,
        least=2,
        cause=cause,
        adjust=adjust,
        standard=standard,
        standard_weights=standard_weights,
        rng=rng,
        resamples=resamples,
    )
    if adjust is None:
        found = replace(found, available=COMPARISON_METHODS, context="a comparison")
    options = {"method": method, "level": level, "rng": rng, "resamples": resamples}
    request = found.request(wanted, at, band=band, horizon=horizon, q=q, **options)
    sample, notes, (base, *others) = found.sample, found.all_notes, found.curves
    shared_horizon = request.question.shared_by(found.models).horizon
    common: list[Note] = []
    if request.horizon is None and shared_horizon is not None:
        request = replace(request, horizon=shared_horizon)
        common.append(
            warning(
                "restricted",
                f"All groups are restricted to {plain(shared_horizon)}, where the shortest "
                "follow-up ends. Choose your own limit with ",
                option("horizon"),
                ".",
            )
        )
    several = len(others) * len(found.curves[base]) > 1
    if several:
        text = "Limits and p-values are not adjusted for the number of comparisons."
        notes.append(info("many-comparisons", text))
    if band:
        notes.append(info("pointwise-p", "The p-values are pointwise."))
    sign = " − " if contrast == "difference" else " / "
    curves = [
        Curve(
            partial(_answer, (group, curve), (base, found.curves[base][of]), contrast, common),
            _outline(curve, found.curves[base][of], contrast),
            *found.naming({"group": group, "reference": base}, of, f"{group}{sign}{base}"),
        )
        for group in others
        for of, curve in found.curves[group].items()
    ]
    solution = Solution(request, curves, null=float(contrast == "ratio"))
    quantity = wording.quantity(request.question)
    name = f"{contrast.capitalize()} {'in' if contrast == 'difference' else 'of'}"
    unit = sample.unit if wanted.in_time_units and contrast == "difference" else None
    caption = Caption(
        title=f"{name} {quantity[0].lower()}{quantity[1:]}, group{sign}reference{found.qualifier}",
        lines=[
            wording.definition(request.question, "The groups are compared by"),
            wording.design_line(sample, found.groups),
            *found.lines,
        ],
        value_label=wording.with_unit(contrast.capitalize(), unit),
        subtitle=f"{wording.subtitle(sample)}, reference {base}",
        ordinary=partial(_first_contrast, found.first_models, contrast),
        methods=lambda: (
            found.methods_of(request)
            + methods_text.sentence(
                f"Groups were compared with the reference group, {base}, by the {name.lower()} "
                f"{quantity[0].lower()}{quantity[1:]}, with two-sided p-values",
                " that were not adjusted for the number of comparisons." if several else ".",
            )
        ),
        groups=found.labelled_parts,
        notes=[*found.notes_on(solution, partial(_contrasts, contrast)), *notes],
    )
    return Estimates(solution, caption)


def _first_contrast(
    models: Callable[[Sample], Sequence[Model]], contrast: str, sample: Sample, question: Question
) -> Floats:
    return _contrasts(contrast, models(sample)[:2], question)[0]


def _contrasts(contrast: str, models: Sequence[Model], question: Question) -> list[Floats]:
    base, *others = (question.put_to(model).estimate for model in models)
    return [group / base if contrast == "ratio" else group - base for group in others]


def _outline(group: FittedCurve, base: FittedCurve, contrast: str) -> Outline:
    models, target = partial(_coarse_models, group, base), partial(_coarse, group, base, contrast)
    return Outline([group.sample, base.sample], models, target)


def _coarse_models(*parts: FittedCurve) -> list[Model]:
    return [model for part in parts for model in part.coarse_models()]


def _coarse(group: FittedCurve, base: FittedCurve, contrast: str, question: Question) -> Target:
    return contrast_of(group.coarse_target(question), base.coarse_target(question), contrast)


def _answer(
    group: _Group, base: _Group, contrast: str, common: Sequence[Note], question: Question
) -> tuple[Target, list[RowNote]]:
    targets, caveats = zip(*(part.answer(question) for _, part in (group, base)), strict=True)
    combined = contrast_of(targets[0], targets[1], contrast)
    found = check_first_entries({name: part.rows for name, part in (base, group)}, question)
    for (name, _), own in zip((group, base), caveats, strict=True):
        for applies, note in own:
            if note.code == NO_INTERVAL:
                known = warning("group-without-variation", f"Group {name} {_COUNTS_AS_KNOWN}")
                found.append((applies & combined.has_interval, known))
                applies = applies & ~combined.has_interval
            found.append((applies, reworded(note, f"Group {name}: ", note)))
    both = np.isfinite(targets[0].estimate + targets[1].estimate)
    found.append((both & np.isnan(combined.estimate), not_estimable("the reference's value is 0.")))
    zero = targets[0].has_interval & (combined.estimate == 0) & (contrast == "ratio")
    found.append((zero, no_interval("the ratio is 0. Use the difference.")))
    return combined, [*found, *((both, note) for note in common)]
