"""The errors and the warning that lbnb raises. A message names the cause and the cure."""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from lbnb._messages import Message, Part, joined, message_of, parts_of
from lbnb._notes import Note


class LbnbError(ValueError):
    """A request that lbnb cannot carry out, such as an unknown method."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))


class DataError(LbnbError):
    """Data that cannot be read or analysed as given."""


class LbnbWarning(UserWarning):
    """Something was done to the data, or is doubtful, that the user should know of."""


def warn(*notes: Note) -> None:
    """Issue the notes as one `LbnbWarning` that points at the user's line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(LbnbWarning(joined(notes)), stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Note]]:
    """The list holds the notes of lbnb's warnings once the block has ended. Others pass on."""
    notes: list[Note] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LbnbWarning)
        yield notes
    for each in caught:
        if isinstance(each.message, LbnbWarning):
            notes += [p for p in parts_of(message_of(each.message)) if isinstance(p, Note)]
        else:
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def did_you_mean(name: object, known: Iterable[object]) -> str:
    by_folded = {str(choice).casefold(): str(choice) for choice in known}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def unknown_name(kind: str, name: object, known: Iterable[object]) -> str:
    """Say that `name` is no known `kind`, with the nearest name and the choices."""
    choices = [str(choice) for choice in known]
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    hint = did_you_mean(name, choices)
    return f"Unknown {kind} {name!r}.{hint}" + (f" Choose from: {listed}." if choices else "")
