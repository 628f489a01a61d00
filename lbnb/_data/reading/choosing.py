"""Pick one of the sheets or objects in a file."""

from lbnb._data.values.columns import matching_columns
from lbnb._errors import DataError, unknown_name
from lbnb._messages import option


def choose_part(wanted: str | int, names: list[str], kind: str) -> str:
    """The part with this name, or else at this place, counting from 1."""
    found = matching_columns(wanted, names) if isinstance(wanted, str) else []
    if len(found) == 1:
        return str(found[0])
    places = {str(place): name for place, name in enumerate(names, 1)}
    if str(wanted) in places:
        return places[str(wanted)]
    raise DataError(
        f"{unknown_name(kind, wanted, names)} ", option("sheet"), " also takes a number from 1."
    )
