"""Text that names options, and is put into words only where it is shown.

A message is built from parts, never by formatting an option into a string, so each place can
spell `option("start", 782)` its own way and a user's text is never taken for an option.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self, TypeAlias


@dataclass(frozen=True)
class Mention:
    """An argument of the Python interface, with the value to give it if there is one."""

    name: str
    value: object = None


option = Mention
Part: TypeAlias = str | Mention | BaseException


@dataclass(frozen=True)
class Spelling:
    """How one place writes an option. `mark` sets it off in plain text."""

    write: Callable[[Mention], str]
    mark: str = ""
    is_code: bool = True

    def marked(self, mention: Mention) -> str:
        return f"{self.mark}{self.write(mention)}{self.mark}"


def value_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else str(value)


def _as_keyword(mention: Mention) -> str:
    return f"{mention.name}={'' if mention.value is None else value_text(mention.value)}"


PYTHON = Spelling(_as_keyword, "`")


class Message(str):
    """A string that remembers its parts. As a string it spells options for Python."""

    _parts: tuple[str | Mention, ...]

    def __new__(cls, *parts: Part) -> Self:
        kept = tuple(message_of(p) if isinstance(p, BaseException) else p for p in parts)
        words = [part if isinstance(part, str) else PYTHON.marked(part) for part in kept]
        message = super().__new__(cls, "".join(words))
        message._parts = kept
        return message


def message_parts(text: str | Mention) -> tuple[str | Mention, ...]:
    return text._parts if isinstance(text, Message) else (text,)  # noqa: SLF001


def leaves(text: str | Mention) -> Iterator[str | Mention]:
    """The plain strings and the options, in order."""
    for part in message_parts(text):
        yield from leaves(part) if isinstance(part, Message) else [part]


def spelled(text: str | Mention, spelling: Spelling) -> str:
    return "".join(
        spelling.marked(part) if isinstance(part, Mention) else str(part) for part in leaves(text)
    )


def joined(texts: Iterable[Part], separator: str = " ") -> Message:
    return Message(*[part for text in texts for part in (separator, text)][1:])


def message_of(error: BaseException) -> str:
    first = error.args[0] if error.args else None
    return first if isinstance(first, Message) else str(error)
