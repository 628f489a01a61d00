"""A document as plain text."""

import textwrap
from collections.abc import Sequence

from lbnb._display.documents.document import Document
from lbnb._display.documents.page import lay_out
from lbnb._messages import PYTHON, Spelling, spelled

_WIDTH = 96


def as_text(document: Document, spelling: Spelling = PYTHON, every_row: bool = False) -> str:
    page = lay_out(document, every_row)
    widths = [max(map(len, column)) for column in zip(page.header, *page.rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = (
            cell.ljust(width) if is_words else cell.rjust(width)
            for is_words, cell, width in zip(page.is_words, cells, widths, strict=True)
        )
        return "  ".join(padded).rstrip()

    def wrapped(texts: Sequence[str], indent: str = "    ") -> list[str]:
        wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent=indent, break_on_hyphens=False)
        # An option stays on one line, so that it can be copied.
        unbroken = Spelling(lambda o: spelling.write(o).replace(" ", "\0"), spelling.mark)
        return [wrapper.fill(spelled(text, unbroken)).replace("\0", " ") for text in texts]

    parts = [
        wrapped([document.title, *document.lines], ""),
        wrapped(page.warnings),
        [line(page.header), *map(line, page.rows)] if page.rows else [],
        wrapped(page.footnotes),
    ]
    return "\n\n".join("\n".join(part) for part in parts if part)
