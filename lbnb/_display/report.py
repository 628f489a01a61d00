"""A titled table with remarks and footnotes, as text and as HTML."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import pandas as pd

_MAX_ROWS = 60
_WIDTH = 96
_WORDS = ' class="lbnb-words"'

# Colours come from the surrounding text, so that light and dark themes both work.
_STYLE = (
    "<style>"
    ".lbnb-report{line-height:1.4}"
    ".lbnb-report p{margin:.15em 0 !important;text-align:left;max-width:56em}"
    ".lbnb-report .lbnb-aside{opacity:.8;font-size:.92em}"
    ".lbnb-report .lbnb-scroll{overflow-x:auto}"
    ".lbnb-report table{border-collapse:collapse;margin:.5em 0 !important;table-layout:auto;"
    "color:inherit;font-size:inherit;font-variant-numeric:tabular-nums;"
    "border-top:1.5px solid;border-bottom:1.5px solid}"
    ".lbnb-report thead{border-bottom:1px solid}"
    ".lbnb-report th,.lbnb-report td{padding:.2em .7em;text-align:right;white-space:nowrap}"
    ".lbnb-report .lbnb-words{text-align:left !important;white-space:normal}"
    "</style>"
)


@dataclass(frozen=True)
class Report:
    """`table` holds finished text. `row_notes` has each row's sentences, set as footnotes."""

    title: str
    lines: Sequence[str]
    table: pd.DataFrame
    row_notes: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    word_columns: Sequence[str] = ()

    def text(self, respell: Callable[[str], str] = str, every_row: bool = False) -> str:
        """`respell` rewrites each footnote before it is wrapped."""
        header, rows, footnotes = self._layout(every_row)
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

        def line(cells: Sequence[str]) -> str:
            padded = (
                cell.ljust(width) if self._is_words(name) else cell.rjust(width)
                for name, cell, width in zip(header, cells, widths, strict=True)
            )
            return "  ".join(padded).rstrip()

        above = [_wrapped(text) for text in (self.title, *self.lines)]
        table = ["", line(header), *map(line, rows)] if rows else []
        below = [_wrapped(respell(text), "    ") for text in footnotes]
        return "\n".join([*above, *table, *([""] if below else []), *below])

    def html(self) -> str:
        header, rows, footnotes = self._layout(every_row=False)

        def line(cells: Sequence[str], tag: str) -> str:
            marked = (
                f"<{tag}{_WORDS if self._is_words(name) else ''}>{escape(cell)}</{tag}>"
                for name, cell in zip(header, cells, strict=True)
            )
            return f"<tr>{''.join(marked)}</tr>"

        body = "".join(line(row, "td") for row in rows)
        table = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
        # The two "ignore" classes keep MathJax from reading a user's $ as mathematics.
        return (
            f'<div class="lbnb-report tex2jax_ignore mathjax_ignore">{_STYLE}'
            f"<p><strong>{escape(self.title)}</strong></p>"
            + "".join(f"<p>{escape(text)}</p>" for text in self.lines)
            + (f'<div class="lbnb-scroll">{table}</div>' if rows else "")
            + "".join(f'<p class="lbnb-aside">{_with_code(text)}</p>' for text in footnotes)
            + "</div>"
        )

    def _is_words(self, column: str) -> bool:
        return column == "notes" or column in self.word_columns

    def _layout(self, every_row: bool) -> tuple[list[str], list[list[str]], list[str]]:
        header = [str(name) for name in self.table.columns]
        rows = [[str(cell) for cell in row] for row in self.table.to_numpy()]
        sentences = list(dict.fromkeys(note for notes in self.row_notes for note in notes))
        general = [note for note in sentences if all(note in notes for notes in self.row_notes)]
        numbers = {note: k for k, note in enumerate((s for s in sentences if s not in general), 1)}
        if numbers:
            header.append("notes")
            for row, notes in zip(rows, self.row_notes, strict=True):
                row.append(",".join(map(str, sorted({numbers[n] for n in notes if n in numbers}))))
        footnotes = [f"[{number}] {note}" for note, number in numbers.items()]
        footnotes += [f"Note: {note}" for note in dict.fromkeys([*general, *self.notes])]
        if len(rows) > _MAX_ROWS and not every_row:
            footnotes.append(f"{_MAX_ROWS} of {len(rows):,} rows are shown; to_frame() has all.")
            rows = [*rows[: _MAX_ROWS // 2], ["..."] * len(header), *rows[-_MAX_ROWS // 2 :]]
        return header, rows, footnotes


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _with_code(text: str) -> str:
    pieces = escape(text).split("`")
    if len(pieces) % 2 == 0:
        return escape(text)
    return "".join(f"<code>{piece}</code>" if k % 2 else piece for k, piece in enumerate(pieces))
