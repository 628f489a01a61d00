"""Differences and ratios between groups."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis import wording
from lbnb._analysis.caveats import NO_INTERVAL, Caveat
from lbnb._analysis.estimates import Caption, Curve, Estimates
from lbnb._analysis.one_sample import answer, fitted
from lbnb._analysis.options import as_sample, require_contrast
from lbnb._analysis.request import make_request
from lbnb._data.matching import rows_equal_to
from lbnb._data.numbers import checked_covariate
from lbnb._data.sample import Sample
from lbnb._display.numbers import counted, plain
from lbnb._errors import DataError, warn
from lbnb._inference.estimands import find_estimand
from lbnb._inference.intervals import Band
from lbnb._inference.methods import CENSORED_METHODS
from lbnb._inference.model import Model
from lbnb._inference.quantile_contrast import contrast_of
from lbnb._inference.question import Question
from lbnb._inference.target import Target
from lbnb._limits import MAX_GROUPS, require_at_most
from lbnb._types import Seed

_Group = tuple[Any, Sample, Model]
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
    method: str | Sequence[str] = "el",
    level: float = 0.95,
    band: Band = False,
    rng: Seed = 0,
    resamples: int | None = None,
) -> Estimates:
    """The difference (group − reference) or ratio of an estimand, with limits and p-values.

    `by` is a column of the sample's data, or a label for each of its rows. `reference` is the
    group with which the others are compared: by default the first in sorted or categorical
    order. `method` is among "el", "tel", "na" and "na-boot"; other options are as for `mrl`.
    """
    sample, wanted = as_sample(sample), find_estimand(estimand)
    require_contrast(contrast)
    samples, notes = _split(sample, by, reference)
    request = make_request(
        sample,
        wanted,
        at,
        CENSORED_METHODS,
        "a comparison",
        method=method,
        level=level,
        rng=rng,
        resamples=resamples,
        band=band,
        horizon=horizon,
        q=q,
        groups=list(samples.values()),
    )
    base, *others = groups = [(name, part, fitted(part)) for name, part in samples.items()]
    shared_horizon = request.question.shared_by([model for _, _, model in groups]).horizon
    common: list[str] = []
    if request.horizon is None and shared_horizon is not None:
        request = replace(request, horizon=shared_horizon)
        common.append(
            f"All groups are restricted to {plain(shared_horizon)}, where the shortest "
            "follow-up ends. Choose your own limit with `horizon=`."
        )
    if len(others) > 1:
        notes.append("Limits and p-values are not adjusted for the number of comparisons.")
    if band:
        notes.append("The p-values are pointwise.")
    sign = " − " if contrast == "difference" else " / "
    curves = [
        Curve(
            partial(_answer, group, base, contrast, common),
            {"group": group[0], "reference": base[0]},
            f"{group[0]}{sign}{base[0]}",
        )
        for group in others
    ]
    quantity = wording.quantity(request.question)
    name = f"{contrast.capitalize()} {'in' if contrast == 'difference' else 'of'}"
    unit = sample.unit if wanted.in_time_units and contrast == "difference" else None
    sizes = ", ".join(f"{label} {part.n:,}" for label, part in samples.items())
    caption = Caption(
        title=f"{name} {quantity[0].lower()}{quantity[1:]}, group{sign}reference",
        lines=[
            wording.definition(request.question).replace(
                "This is", "The groups are compared by", 1
            ),
            f"{wording.design_line(sample)} Rows by group: {sizes}.",
        ],
        value_label=wording.with_unit(contrast.capitalize(), unit),
        subtitle=f"{wording.subtitle(sample)}, reference {base[0]}",
        notes=notes,
    )
    return Estimates(request, curves, caption, null=float(contrast == "ratio"))


def _answer(
    group: _Group, base: _Group, contrast: str, common: Sequence[str], question: Question
) -> tuple[Target, list[Caveat]]:
    targets, caveats = zip(
        *(answer(s, model, question) for _, s, model in (group, base)), strict=True
    )
    combined, found = contrast_of(targets[0], targets[1], contrast), []
    for (name, _, _), own in zip((group, base), caveats, strict=True):
        for applies, text in own:
            if text.startswith(NO_INTERVAL):
                found.append((applies & combined.has_interval, f"Group {name} {_COUNTS_AS_KNOWN}"))
                applies = applies & ~combined.has_interval
            found.append((applies, f"Group {name}: {text}"))
    both = np.isfinite(targets[0].estimate + targets[1].estimate)
    found.append((both & np.isnan(combined.estimate), "Not estimable: the reference's value is 0."))
    zero = targets[0].has_interval & (combined.estimate == 0) & (contrast == "ratio")
    found.append((zero, f"{NO_INTERVAL} the ratio is 0. Use the difference."))
    return combined, [*found, *((both, text) for text in common)]


def _split(sample: Sample, by: Any, reference: object) -> tuple[dict[Any, Sample], list[str]]:
    """The groups, with the reference first, and a note of any rows that have none."""
    if isinstance(by, str):
        column = sample._column(by)
    elif np.ndim(by) == 1 and len(by) == sample.n:
        column = pd.Series(by, name="by").reset_index(drop=True)
    else:
        raise DataError(
            f"`by=` is a column name, or one label for each of the sample's {sample.n:,} rows. "
            "If rows were dropped, put the labels in `data=` and name their column."
        )
    labels = checked_covariate(column, column.name)
    codes, names = pd.factorize(labels, sort=True)
    if len(names) < 2:
        raise DataError(f"{column.name!r} has fewer than two groups. Choose another with `by=`.")
    cure = "Choose a column of categories with `by=`."
    require_at_most(len(names), MAX_GROUPS, f"groups in {column.name!r}", cure)
    first = 0 if reference is None else int(codes[rows_equal_to(labels, reference)][0])
    notes = []
    if (codes < 0).any():
        notes.append(f"Left out {counted(int((codes < 0).sum()), 'row')} with no {column.name!r}.")
        warn(notes[0])
    groups = {}
    for code in [first, *(k for k in range(len(names)) if k != first)]:
        name = names[code].item() if isinstance(names[code], np.generic) else names[code]
        try:
            groups[int(name) if isinstance(name, float) and name.is_integer() else name] = (
                sample._take(codes == code)
            )
        except DataError as error:
            raise DataError(f"Group {name}: {error}") from None
    return groups, notes
