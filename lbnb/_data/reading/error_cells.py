"""Cells that are read as empty, but say that a value was lost and not that there is none."""

import re

from lbnb._data.values.cells import ERROR_CELLS
from lbnb._data.values.phrases import show
from lbnb._notes import Note, info

# #N/A is not among them: it is what a lookup gives for someone who has no such date.
_ERRORS = b"|".join(re.escape(error.encode()) for error in sorted(ERROR_CELLS))
_QUESTION_MARK = re.compile(rb'\?(?<![^\n,;\t|" ]\?)(?<!\w \?)(?=[ "]*(?:[\r\n,;\t|]|$))')


def in_text(content: bytes) -> list[Note]:
    return _noted(
        re.findall(_ERRORS, content) if b"#" in content else [], _QUESTION_MARK.findall(content)
    )


def in_sheet(xml: bytes) -> list[Note]:
    return _noted(re.findall(rb"v>(" + _ERRORS + rb")<", xml) if b't="e"' in xml else [])


def _noted(*found: list[bytes]) -> list[Note]:
    examples = [show(cells[0].decode()) for cells in found if cells]
    text = f"The file has cells such as {' and '.join(examples)}, which were read as empty."
    return [info("error-cells", text)] if examples else []
