"""The errors and the warning that lbnb raises.

A message names the cause and the cure. It writes an option as `name=value` or `name=`, in
backticks, which the command line respells as a flag.
"""

import difflib
import inspect
import os
import warnings
from collections.abc import Iterable


class LbnbError(ValueError):
    """A request that lbnb cannot carry out, such as an unknown method."""


class DataError(LbnbError):
    """Data that cannot be read or analysed as given."""


class LbnbWarning(UserWarning):
    """Something was done to the data, or is doubtful, that the user should know of."""


def warn(message: str) -> None:
    """Issue an `LbnbWarning` that points at the user's line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LbnbWarning, stacklevel=level)


def unknown_name(kind: str, name: object, known: Iterable[object]) -> str:
    """Say that `name` is no known `kind`, with the nearest name or else the choices."""
    choices = [str(choice) for choice in known]
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold(), by_folded, n=1)
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    hint = f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
    return f"Unknown {kind} {name!r}.{hint}" + (f" Choose from: {listed}." if choices else "")
