"""The objects in an R file, as rdata's parser gives them.

rdata's own conversion merges columns of one name, and fails on functions and models that have
nothing to do with the table. So only the table is converted, from the parsed tree.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lbnb._data.reading.failures import library
from lbnb._data.values.cells import Array
from lbnb._types import Floats


@dataclass
class Texts:
    """Decodes a file's strings. `guessed` has those that were not in the encoding expected."""

    encoding: str
    guessed: list[str] = field(default_factory=list)

    def decoded(self, strings: list[Any]) -> list[str | None]:
        convert = library("rdata", "R").conversion.convert_char
        texts = [convert(string, default_encoding=self.encoding) for string in strings]
        return [self._guess(text) if isinstance(text, bytes) else text for text in texts]

    def _guess(self, text: bytes) -> str:
        try:
            return text.decode()
        except UnicodeDecodeError:
            self.guessed.append(text.decode("cp1252", "replace"))
            return self.guessed[-1]


class RValue:
    def __init__(self, parsed: Any, texts: Texts) -> None:
        self._parsed, self._texts = _referent(parsed), texts
        self.kind: str = self._parsed.info.type.name

    def attribute(self, name: str) -> "RValue | None":
        listed = self._parsed.attributes
        return None if listed is None else RValue(listed, self._texts).members().get(name)

    def words(self, attribute: str) -> list[str]:
        found = self.attribute(attribute)
        return [] if found is None else found.as_words()

    def as_words(self) -> list[str]:
        return [text or "" for text in self.values()] if self.kind == "STR" else []

    def members(self) -> dict[str, "RValue"]:
        """The named parts of a pairlist, such as the objects of a workspace."""
        found, pair = {}, self._parsed
        while pair.info.type.name == "LIST":
            (name,) = self._texts.decoded([_referent(pair.tag).value])
            found[str(name)], pair = RValue(pair.value[0], self._texts), pair.value[1]
        return found

    def items(self) -> list["RValue"]:
        return [RValue(item, self._texts) for item in self._parsed.value]

    def values(self) -> Array:
        """A vector's values: masked where a whole number or a truth value is missing."""
        if self.kind == "STR":
            return np.array(self._texts.decoded(self._parsed.value), dtype=object)
        values: Array = self._parsed.value
        return values

    def numbers(self) -> Floats:
        with np.errstate(invalid="ignore"):  # R's NA is a signalling NaN
            values = np.ma.filled(np.ma.asarray(self.values()).astype(np.float64), np.nan)
            return np.where(np.isnan(values), np.nan, values)


def _referent(parsed: Any) -> Any:
    return parsed.referenced_object if parsed.info.type.name == "REF" else parsed
