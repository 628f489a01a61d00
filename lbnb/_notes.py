"""Notes: the warnings and explanations that go with a sample or a result."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias

from lbnb._messages import Message, Part

Severity: TypeAlias = Literal["warning", "info"]


class Note(Message):
    """A message on a sample or a result: a string with a stable code and a severity.

    Samples and results list theirs as ``notes``. The wording may change between releases and the
    codes do not, so a program should test the code.

    Parameters
    ----------
    *parts : str
        The words, which are joined as they are.
    code : str
        The kind of note, such as ``"rows-dropped"``. It is kept as an attribute.
    severity : {"warning", "info"}
        A warning says that an estimate or its confidence interval may mislead, or that rows were
        lost. An info says how to read the result. It is kept as an attribute.

    See Also
    --------
    LbnbWarning : Carries the notes that are also issued as Python warnings.

    Examples
    --------
    >>> import lbnb
    >>> note = lbnb.datasets.load("channing").notes[0]
    >>> note.code, note.severity
    ('rows-dropped', 'warning')
    >>> note.startswith("Dropped 4 rows")
    True
    """

    code: str
    severity: Severity

    def __new__(cls, *parts: Part, code: str, severity: Severity) -> Self:
        note = super().__new__(cls, *parts)
        note.code, note.severity = code, severity
        return note

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (str(self),), {"code": self.code, "severity": self.severity}


def warning(code: str, *parts: Part) -> Note:
    return Note(*parts, code=code, severity="warning")


def info(code: str, *parts: Part) -> Note:
    return Note(*parts, code=code, severity="info")


def reworded(note: Note, *parts: Part) -> Note:
    """A note of the same kind in other words, which may include the note itself."""
    return Note(*parts, code=note.code, severity=note.severity)


def distinct(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(notes))
