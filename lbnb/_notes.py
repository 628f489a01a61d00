"""What a reader must know beside a number."""

from collections.abc import Iterable
from typing import Any, Literal, Self, TypeAlias

from lbnb._messages import Message, Part

Severity: TypeAlias = Literal["warning", "info"]


class Note(Message):
    """A remark on a sample or a result: a string, with a stable `code` and a `severity`.

    A "warning" says that a number or its limits may mislead, or that rows were lost. An "info"
    says how to read the result. The wording may change between releases; the codes do not.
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
