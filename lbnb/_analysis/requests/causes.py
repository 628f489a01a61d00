"""Which causes a call is about."""

import pandas as pd

from lbnb._data.sample.sample import Sample, state_of
from lbnb._data.values.matching import as_choices, rows_equal_to
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option


def chosen_causes(sample: Sample, cause: object) -> list[int]:
    """The places among the sample's causes of one, of a list, or for None of them all."""
    state = state_of(sample)
    if state.cause is None:
        raise DataError(
            "The sample does not say why each life ended. Give it the column of causes, with ",
            option("cause"),
            ".",
        )
    if not state.causes:
        raise DataError("No life has ended, so there are no causes. Check ", option("cause"), ".")
    if cause is None:
        return list(range(len(state.causes)))
    names, places = pd.Series(state.causes, dtype=object), []
    for choice in as_choices(cause) or [""]:
        try:
            places.append(int(rows_equal_to(names, choice).argmax()))
        except DataError:
            raise DataError(unknown_name("cause", choice, state.causes)) from None
    return list(dict.fromkeys(places))
