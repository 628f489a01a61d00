"""Numbers as a reader wants them."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

MISSING = "–"


def plain(value: float) -> str:
    return f"{value:.10g}" if value == round(value) else f"{value:.6g}"


def label(value: object) -> str:
    return plain(value) if isinstance(value, float) else str(value)


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def pvalue(p: float) -> str:
    return MISSING if math.isnan(p) else "<0.001" if p < 0.001 else f"{p:.3f}"


def p_equals(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {pvalue(p)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def common_format(values: ArrayLike, widths: ArrayLike = ()) -> Callable[[float], str]:
    """One number of decimals for a table: three digits of its values, two of its intervals."""
    sizes, spans = (np.abs(np.asarray(x, dtype=float)) for x in (values, widths))
    sizes, spans = (x[np.isfinite(x) & (x > 0)] for x in (sizes, spans))
    order = math.floor(math.log10(sizes.max())) if sizes.size else 0
    decimals = 2 - order
    if spans.size:
        decimals = min(max(decimals, 1 - math.floor(math.log10(spans.min()))), decimals + 5)
    pattern = f".{max(decimals, 0)}f" if -5 < order < 9 else f".{decimals + order}e"

    def formatted(value: float) -> str:
        if math.isnan(value):
            return MISSING
        return format(value, "z" + pattern) if math.isfinite(value) else str(value)

    return formatted


def interval(lower: float, upper: float, formatted: Callable[[float], str]) -> str:
    if math.isnan(lower) and math.isnan(upper):
        return MISSING
    return f"{formatted(lower)} to {formatted(upper)}"
