"""A document laid out: its warnings above the table, and its other notes below."""

from dataclasses import dataclass

from lbnb._display.documents.document import Document
from lbnb._messages import Message

_MAX_ROWS = 60


@dataclass(frozen=True)
class Page:
    """`is_words` says which columns are set flush left."""

    warnings: list[str]
    header: list[str]
    rows: list[list[str]]
    is_words: list[bool]
    footnotes: list[str]


def lay_out(document: Document, every_row: bool = False) -> Page:
    """A note on some of the rows gets a number, and a last column says which rows."""
    header = [str(name) for name in document.table.columns]
    is_words = [name in document.word_columns for name in header]
    rows = [[str(cell) for cell in row] for row in document.table.to_numpy()]
    general = document.general_notes
    particular = [note for note in document.all_notes if note not in general]
    particular.sort(key=lambda note: note.severity != "warning")
    numbers = {note: number for number, note in enumerate(particular, 1)}
    if numbers:
        header, is_words = [*header, "notes"], [*is_words, True]
        for row, notes in zip(rows, document.row_notes, strict=True):
            row.append(",".join(map(str, sorted({numbers[n] for n in notes if n in numbers}))))
    warnings: list[str] = [Message("Warning: ", n) for n in general if n.severity == "warning"]
    footnotes: list[str] = []
    for note, number in numbers.items():
        if note.severity == "warning":
            warnings.append(Message(f"Warning [{number}]: ", note))
        else:
            footnotes.append(Message(f"[{number}] ", note))
    footnotes += [Message("Note: ", note) for note in general if note.severity != "warning"]
    if len(rows) > _MAX_ROWS and not every_row:
        footnotes.append(f"{_MAX_ROWS} of {len(rows):,} rows are shown; to_frame() has all.")
        rows = [*rows[: _MAX_ROWS // 2], ["..."] * len(header), *rows[-_MAX_ROWS // 2 :]]
    return Page(warnings, header, rows, is_words, footnotes)
