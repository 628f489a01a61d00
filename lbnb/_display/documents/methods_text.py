"""What was done, in a form that a paper can use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodsText:
    """Sentences, and the works that they cite. Adding two says nothing twice.

    `further` are the finished paragraphs of a document with several analyses. `closing` names the
    software, and stays last.
    """

    sentences: tuple[str, ...] = ()
    references: tuple[str, ...] = ()
    closing: str = ""
    further: tuple[str, ...] = ()

    def __add__(self, other: "MethodsText") -> "MethodsText":
        return MethodsText(
            tuple(dict.fromkeys([*self.sentences, *other.sentences])),
            tuple(sorted({*self.references, *other.references}, key=str.casefold)),
            other.closing or self.closing,
            (*self.further, *other.further),
        )

    @property
    def paragraphs(self) -> list[str]:
        each = list(filter(None, [" ".join(self.sentences), *self.further, self.closing]))
        return each if self.further or not each else [" ".join(each)]


NO_METHODS = MethodsText()
