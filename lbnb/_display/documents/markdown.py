"""A document as Markdown with pipe tables, as GitHub and Pandoc read it."""

import re

from lbnb._display.documents.blocks import Table, Text, blocks_of
from lbnb._display.documents.document import Document
from lbnb._messages import Spelling

_MARKUP = re.compile(r"[\\`*_\[\]<>|&~^$#@{}]|:(?=//)|(?<=www)\.")
_OPENINGS = {"title": "# ", "heading": "## ", "warning": "> "}


def as_markdown(document: Document, spelling: Spelling) -> str:
    parts = [
        _text(block, spelling) if isinstance(block, Text) else _table(block)
        for block in blocks_of(document)
        if isinstance(block, Text | Table)
    ]
    return "\n\n".join(parts) + "\n"


def _text(block: Text, spelling: Spelling) -> str:
    if block.kind == "code":
        fence = _fence(block.text, 3)
        return f"{fence}python\n{block.text}\n{fence}"
    runs = (_code(words) if is_code else _escaped(words) for words, is_code in block.runs(spelling))
    return _OPENINGS.get(block.kind, "") + "".join(runs)


def _table(table: Table) -> str:
    rows = [[_escaped(cell) for cell in row] for row in (table.header, *table.rows)]
    columns = []
    for is_words, cells in zip(table.is_words, zip(*rows, strict=True), strict=True):
        width = max(3, *map(len, cells))
        head, *body = (cell.ljust(width) if is_words else cell.rjust(width) for cell in cells)
        rule = ":".ljust(width, "-") if is_words else ":".rjust(width, "-")
        columns.append([head, rule, *body])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)


def _code(text: str) -> str:
    fence = _fence(text, 1)
    gap = " " if "`" in text else ""
    return f"{fence}{gap}{text}{gap}{fence}"


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
