"""Split text into rows and cells, and tell what separates the cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from lbnb._data.reading.grids.layout import HEAD_ROWS, Row, is_number
from lbnb._data.values.cells import is_missing_number, tidy
from lbnb._data.values.phrases import show
from lbnb._errors import DataError
from lbnb._messages import option

# Text of one column is split on a character that it does not hold.
ONE_COLUMN = "\x1f"

_SEP_LINE = re.compile(rb'"?sep=([\t -~])"?[,;\t ]*\n', re.I)
_LIST_SEPARATORS = (r"\s*[;\t]\s*", r",\s+", r"\s+", r"\s*,\s*")


def split_rows(content: bytes, sep: str) -> Iterator[Row]:
    """The rows that hold anything."""
    lines: Iterator[str] = (line.decode() for line in io.BytesIO(content))
    if sep == " ":
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(map(tidy, cells)):
                yield Row(line, reader.line_num, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"Cannot split line {line}: {error}. Look for a quotation mark that is not closed."
        ) from error


def first_rows(content: bytes, sep: str, header: int | None = None) -> list[Row]:
    rows = split_rows(content, sep)
    above = itertools.dropwhile(lambda row: row.line < (header or 0), rows)
    return list(itertools.islice(above, HEAD_ROWS))


def without_wrapping(content: bytes) -> tuple[bytes, str | None]:
    """Blank a code fence or Excel's sep= line, and give the separator that the latter states."""
    if fence := re.match(rb"\s*(```\w*)\n", content):
        content = content.replace(fence[1], b"", 1).rstrip().removesuffix(b"```")
    if stated := _SEP_LINE.match(content):
        return content[stated.end() - 1 :], stated[1].decode()
    return content, None


def as_one_column(content: bytes, decimal: str | None) -> bytes | None:
    """A bare list of numbers, on one line or wrapped after its commas, with one on each line."""
    if re.match(rb"\s*[^\n]*[^\s,][ \t]*\n\s*\S", content[: 1 << 16]):
        return None
    text = content.decode().strip()
    text = re.sub(r",[ \t]*\n\s*", ", ", text) if not text.endswith(",") else text
    if "\n" in text:
        return None
    for separator in _LIST_SEPARATORS[: 3 if decimal == "," else None]:
        cells = re.split(separator, text.rstrip(",;"))
        if len(cells) == 2 and is_number(text):
            return None
        if len(cells) > 1 and all(is_number(cell) or is_missing_number(cell) for cell in cells):
            return "\n".join(cells).encode()
    return None


def find_separator(content: bytes, decimal: str | None, header: int | None) -> str:
    shares = {sep: _regularity(content, sep, header) for sep in "\t;|,"}
    best = max(shares, key=lambda sep: shares[sep])
    if shares[best] and best != ",":
        return best
    rows = first_rows(content, ONE_COLUMN, header)
    unquoted = _lines_as_written(content, rows)
    numbers = [line for line in unquoted if is_number(line.strip('"'))]
    lower = unquoted[len(unquoted) // 2 :]
    if 2 * sum(line in numbers or is_missing_number(line) for line in lower) > len(lower):
        above = list(itertools.takewhile(lambda line: line not in numbers, unquoted))
        heading = unquoted[0] if header else above[-1] if above else None
        return _separator_among_numbers(numbers, heading, decimal)
    spaced = _regularity(content, " ", header)
    if shares[","] and (shares[","] >= spaced and not _has_decimal_commas(unquoted, lower)):
        return ","
    return " " if spaced else "," if shares[","] else ONE_COLUMN


def _lines_as_written(content: bytes, rows: list[Row]) -> list[str]:
    lines = list(itertools.islice(io.BytesIO(content), rows[-1].line if rows else 0))
    return [tidy(lines[row.line - 1].decode()) for row in rows]


def _regularity(content: bytes, sep: str, header: int | None) -> float:
    """The share of the lower rows that split into the commonest number of cells, above one."""
    try:
        rows = first_rows(content, sep, header)
    except DataError:
        return 0.0
    lower = rows[len(rows) // 2 :]
    widths = Counter(len(row.cells) for row in lower if len(row.cells) > 1)
    if not widths or 2 * widths.total() < len(lower):
        return 0.0
    width, count = widths.most_common(1)[0]
    # A separator that also splits the top of the table beats one found inside cells.
    return (count + sum(len(row.cells) == width for row in rows[: len(rows) // 2])) / len(rows)


def _has_decimal_commas(lines: list[str], lower: list[str]) -> bool:
    """Whether the commas all stand inside numbers that spaces set apart, as in "12,5 1"."""
    words = [word for line in lower for word in line.split()]
    spaced = all(len(line.split()) > 1 for line in lines)
    return spaced and all(re.fullmatch(r"[-\d.]+,\d+\+?", word) for word in words if "," in word)


def _separator_among_numbers(lines: list[str], heading: str | None, decimal: str | None) -> str:
    """Each line reads as one number, but "12,1" or "12 100" may also be two."""
    bare = [line for line in lines if not line.startswith('"')]
    if heading is not None and "," in re.sub(r'"[^"]*"', "", heading):
        return "," if any("," in line for line in bare) else ONE_COLUMN
    for sep in ", ":
        if not bare or not all(sep in line.removesuffix("+").rstrip() for line in bare):
            continue
        if sep == " " and heading is not None and " " in heading:
            return sep
        like_events = all(line.endswith((",0", ",1")) for line in bare)
        if decimal is None and (heading is None or like_events):
            raise DataError(
                f"It is ambiguous whether {show(bare[0])} is one number or two columns. For two, "
                "give ",
                option("sep", sep),
                "; for one, the decimal mark, as ",
                option("decimal", ","),
                " or ",
                option("decimal", "."),
                ".",
            )
        if sep == "," and decimal == "." and not all(re.search(r",\d{3}\b", x) for x in bare):
            return sep
    return ONE_COLUMN
