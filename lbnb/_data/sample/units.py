"""Reading counts, weights, clusters and the subjects to which spells belong."""

from collections.abc import Mapping

import numpy as np

from lbnb._data.values.arrays import as_floats
from lbnb._data.values.cells import Array, Cells
from lbnb._data.values.columns import Column
from lbnb._data.values.labels import identifiers
from lbnb._data.values.numbers import Spellings
from lbnb._errors import DataError
from lbnb._inference.designs.design import Fault
from lbnb._inference.observations.sampling_units import PLAIN, SamplingUnits
from lbnb._limits import MAX_COUNTED_ROWS, require_at_most
from lbnb._messages import Message, option
from lbnb._types import Floats

ROLES = ("counts", "weights", "cluster", "id")


def read_units(
    columns: Mapping[str, Column], decimal: str | None
) -> tuple[SamplingUnits, dict[str, Array], list[Fault]]:
    """The rows' sampling units, the labels behind their cluster and id codes, and bad rows."""
    if not columns:
        return PLAIN, {}, []
    faults: list[Fault] = []
    counts = weights = None
    if "counts" in columns:
        counts = _numbers(columns["counts"], decimal)
        faults += _amount_faults(
            counts, "count", "Give each row the number of subjects that it stands for."
        )
        whole = np.rint(counts)
        cure = Message(
            "Counts are whole numbers. For sampling weights use ", option("weights"), "."
        )
        faults.append(
            Fault(np.abs(counts - whole) > 1e-9, "a fractional count", cure, values=counts)
        )
        faults.append(Fault(whole == 0, "a count of zero", None, harmless=True))
        total = np.sum(whole, where=np.isfinite(whole) & (whole > 0))
        require_at_most(
            int(total), MAX_COUNTED_ROWS, "counted subjects", "Check the column of counts."
        )
        counts = whole
    if "weights" in columns:
        weights = _numbers(columns["weights"], decimal)
        faults += _amount_faults(weights, "weight", "Give each row a weight of 0 or more.")
        faults.append(Fault(weights == 0, "a weight of zero", None, harmless=True))
    labels = {r: identifiers(*columns[r][:2]) for r in ("cluster", "id") if r in columns}
    for role, each in labels.items():
        advice = f"Give each row its {role}; one that stands alone gets a label of its own."
        faults.append(Fault(each.codes < 0, f"a missing {role}", advice))
    cluster, subject = (labels[r].codes if r in labels else None for r in ("cluster", "id"))
    units = SamplingUnits(counts, weights, cluster, subject, counts if cluster is None else None)
    return units, {role: each.names for role, each in labels.items()}, faults


def require_several_clusters(units: SamplingUnits) -> None:
    if units.cluster is not None and (units.cluster == units.cluster[0]).all():
        raise DataError(
            "All rows are in a single cluster, and errors come from the differences between "
            "clusters. Choose a finer column with ",
            option("cluster"),
            ", or leave it out.",
        )


def _numbers(column: Column, decimal: str | None) -> Floats:
    values, label, _ = column
    if values.dtype.kind in "Mm":
        raise DataError(label, " holds dates or durations, where plain numbers are needed.")
    if values.dtype.kind == "O":
        return Spellings.of(Cells.of(values, label)).numbers(label, decimal)
    return as_floats(values)


def _amount_faults(values: Floats, what: str, cure: str) -> list[Fault]:
    return [
        Fault(np.isnan(values), f"a missing {what}", cure),
        Fault(values < 0, f"a negative {what}", cure, values=values),
        Fault(np.isinf(values), f"an infinite {what}", cure),
    ]
