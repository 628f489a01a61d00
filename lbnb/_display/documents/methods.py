"""What was done, in a form that a paper can use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Methods:
    """Sentences, and the works that they cite. Adding two says nothing twice.

    `closing` names the software, and stays last.
    """

    sentences: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    closing: str = ""

    def __add__(self, other: "Methods") -> "Methods":
        return Methods(
            tuple(dict.fromkeys([*self.sentences, *other.sentences])),
            tuple(sorted({*self.references, *other.references}, key=str.casefold)),
            other.closing or self.closing,
        )

    @property
    def paragraph(self) -> str:
        return " ".join([*self.sentences, self.closing]).strip()


NO_METHODS = Methods()
