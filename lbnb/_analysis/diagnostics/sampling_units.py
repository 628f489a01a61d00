"""The warning for clusters or weights that leave few independent units."""

import numpy as np

from lbnb._data.sample.sample import Sample, data_of, with_spells_joined
from lbnb._notes import Note, warning

# Below this many, robust errors are about a twentieth too small.
_FEW_UNITS = 30


def check_sampling_units(sample: Sample) -> list[Note]:
    sample = with_spells_joined(sample)
    units = data_of(sample).units
    if not units.robust:
        return []
    masses, size = units.sums(np.ones((1, sample.n)))[0], units.size(sample.n)
    effective = units.total(sample.n) ** 2 / (masses @ masses)
    if effective >= _FEW_UNITS:
        return []
    effect = (
        "Errors rest on the differences between them, so confidence intervals may be too narrow "
        "and p-values too small."
    )
    if units.cluster is not None:
        is_uneven = effective < 0.8 * size
        uneven = f", so uneven that they count as {effective:.0f}" if is_uneven else ""
        return [warning("few-clusters", f"There are only {size:,} clusters{uneven}. {effect}")]
    if effective > size / 2:
        return []
    text = (
        f"A few rows carry most of the weight: the {size:,} count as {effective:.0f} of equal "
        "weight. Confidence intervals may be too narrow. Check the largest weights, or cap them."
    )
    return [warning("dominant-weights", text)]
