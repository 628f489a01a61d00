"""The errors and the warning that lbnb raises. A message names the cause and the cure."""

from __future__ import annotations

import difflib
import inspect
import os
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lbnb._messages import Message, Part, joined
from lbnb._notes import Note

_COLLECTED: ContextVar[list[Note] | None] = ContextVar("collected", default=None)
_FILTERS = threading.RLock()


class LbnbError(ValueError):
    """A request that lbnb cannot carry out, such as one for an unknown method.

    It is a `ValueError`. Its message names the cause, and what to do about it.

    Parameters
    ----------
    *parts : str
        The words of the message, which are joined as they are.

    See Also
    --------
    DataError : The subclass for faults in the data.

    Examples
    --------
    >>> import lbnb
    >>> try:
    ...     lbnb.mrl([2, 5, 9], at=1, method="exact")
    ... except lbnb.LbnbError as error:
    ...     print(str(error).split(".")[0])
    Unknown method 'exact'
    """

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))


class DataError(LbnbError):
    """Data that cannot be read or analysed as given.

    The message names the column or the rows at fault, where there are any.

    Parameters
    ----------
    *parts : str
        The words of the message, which are joined as they are.

    See Also
    --------
    LbnbError : The base class of lbnb's errors.

    Examples
    --------
    >>> import lbnb
    >>> try:
    ...     lbnb.Sample([2, -5, 9])
    ... except lbnb.DataError as error:
    ...     print(str(error).split(".")[0])
    There is a negative time in row 2 (time -5), counting from 1
    """


class LbnbWarning(UserWarning):
    """A warning that lbnb dropped rows, or had to guess what the data mean.

    It is a `UserWarning`, so the module `warnings` can silence it or make it an error.

    See Also
    --------
    Note : The form in which a sample or a result keeps such a message.

    Examples
    --------
    >>> import warnings
    >>> import lbnb
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", lbnb.LbnbWarning)
    ...     sample = lbnb.Sample([2, None, 9])
    >>> print(caught[0].message)
    Dropped 1 row with a missing value: row 2.
    """


def warn(*notes: Note) -> None:
    """Issue the notes as one `LbnbWarning` that points at the user's line."""
    if (collected := _COLLECTED.get()) is not None:
        collected += notes
        return
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    with _FILTERS:
        warnings.warn(LbnbWarning(joined(notes)), stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Note]]:
    """Within the block, the notes that this thread passes to `warn` go to the list instead."""
    notes: list[Note] = []
    token = _COLLECTED.set(notes)
    try:
        yield notes
    finally:
        _COLLECTED.reset(token)


@contextmanager
def own_filters(record: bool = False) -> Iterator[list[warnings.WarningMessage]]:
    """`warnings.catch_warnings`, for one thread at a time, since all threads share the filters."""
    with _FILTERS, warnings.catch_warnings(record=record) as caught:
        yield [] if caught is None else caught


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
