"""What the checks of entry times ask of a sample."""

from typing import Any

from lbnb._analysis.requests.options import as_sample
from lbnb._data.sample.sample import Sample, data_of, with_spells_joined
from lbnb._data.values.places import rows_at
from lbnb._errors import DataError
from lbnb._messages import option
from lbnb._types import Floats


def with_entries(data: Any, check: str) -> tuple[Sample, Floats]:
    """A row for each life, and its first entry."""
    sample = with_spells_joined(as_sample(data))
    if sample.entry is None:
        raise DataError(
            f"{check} needs the time from onset to entry. Give it with ", option("entry"), "."
        )
    sample_data = data_of(sample)
    if sample_data.spells is not None:
        with rows_at(sample_data.places):
            sample_data.spells.require_whole(check, "Run it on one row for each subject.")
    return sample, sample.entry
