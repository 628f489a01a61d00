"""Running a command, and writing its table and figure."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lbnb._analysis.results.result import Result, describe, shown_with
from lbnb._commands.arguments.command import Call, Host
from lbnb._commands.arguments.options import FLAGS, FORMATS
from lbnb._commands.grammar import parse
from lbnb._data.writing import csv_text, write_whole
from lbnb._display.documents.text import as_text
from lbnb._display.figures.axes import FIGURE_FORMATS, figure_bytes, figure_of
from lbnb._errors import LbnbError, collected_warnings, unknown_name
from lbnb._messages import (
    joined,
    message_of,
    option,
    spelled,
)
from lbnb._notes import Note


@dataclass(frozen=True)
class Outcome:
    """`value` is a result, a widget, or text to print."""

    value: Any
    call: Call
    warnings: Sequence[Note]

    @property
    def form(self) -> str:
        ending = _ending(self.call.options.get("output", ""))
        return str(self.call.options.get("format", ending if ending in FORMATS else "table"))

    def table(self) -> str:
        document = describe(self.value)
        if self.form == "table":
            return f"{as_text(document, FLAGS, every_row=True)}\n"
        frame = self.value.to_frame()
        if document.frame_notes:
            frame["note"] = [spelled(joined(notes), FLAGS) for notes in document.frame_notes]
        if self.form == "csv":
            return csv_text(frame)
        rows = [{key: _json_value(v) for key, v in row.items()} for row in frame.to_dict("records")]
        return json.dumps(rows, indent=1, default=str) + "\n"

    def figure(self, kind: str, dpi: float = 200) -> bytes:
        chart = describe(self.value).chart
        assert chart is not None
        return figure_bytes(figure_of(chart, self.call.options.get("at_risk", False)), kind, dpi)


def execute(words: Sequence[str], host: Host) -> Outcome:
    """Parse and run a command, and write the files that it asks for."""
    command, call = parse(words, host)
    _check_outputs(call)
    with collected_warnings() as warned:
        value = command.run(call)
    outcome = Outcome(
        shown_with(value, FLAGS) if isinstance(value, Result) else value, call, warned
    )
    if "plot" in call.options:
        write_whole(call.options["plot"], outcome.figure(_ending(call.options["plot"])))
    if "output" in call.options:
        write_whole(call.options["output"], outcome.table().encode())
    return outcome


def one_line(error: LbnbError) -> str:
    return " ".join(spelled(message_of(error), FLAGS).splitlines())


def _check_outputs(call: Call) -> None:
    """Refuse before the work is done, not after."""
    options = call.options
    if options.get("format", FORMATS[0]) not in FORMATS:
        raise LbnbError(unknown_name("format", options["format"], FORMATS))
    if call.host.is_notebook and "format" in options and "output" not in options:
        raise LbnbError(
            "In a notebook ",
            option("format"),
            " is for a file, so it needs ",
            option("output"),
            ".",
        )
    if "plot" in options and _ending(options["plot"]) not in FIGURE_FORMATS:
        raise LbnbError(
            option("plot"), f" names a .png, .svg or .pdf file, not {options['plot']!r}."
        )
    if _ending(options.get("output", "")) in ("xlsx", "xls", *FIGURE_FORMATS):
        raise LbnbError(option("output"), " writes text: name a .csv, .json or .txt file.")
    taken = {_resolved(word) for word in call.words}
    for name in ("plot", "output"):
        if name not in options:
            continue
        path = _resolved(options[name])
        if path in taken:
            raise LbnbError(option(name), f" would overwrite {options[name]}. Choose another name.")
        if not os.path.isdir(os.path.dirname(path)):
            raise LbnbError(f"Cannot write {options[name]}: its folder does not exist. Make it.")
        taken.add(path)


def _resolved(path: str) -> str:
    return path if "\0" in path else os.path.realpath(os.path.expanduser(path))


def _ending(path: str) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _json_value(value: object) -> object:
    """JSON has no NaN or infinity: what is missing is null, and an open limit is "inf"."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
