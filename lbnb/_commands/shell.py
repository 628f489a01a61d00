"""The `lbnb` command."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from lbnb._analysis.results.result import describe
from lbnb._commands.arguments.command import Host
from lbnb._commands.arguments.options import FLAGS
from lbnb._commands.output import Outcome, execute, one_line
from lbnb._errors import LbnbError
from lbnb._messages import (
    spelled,
)
from lbnb._notes import distinct


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else list(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy console lacks some signs
    try:
        if words == ["--version"]:
            print(f"lbnb {version('lbnb')}")
        else:
            _show(execute(words, Host("lbnb")))
    except LbnbError as error:
        print(f"lbnb: {one_line(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again while closing.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _show(outcome: Outcome) -> None:
    if isinstance(outcome.value, str):
        print(outcome.value, flush=True)
        return
    notes = list(outcome.warnings)
    if outcome.form != "table":
        # CSV and JSON have no place for what concerns the whole result.
        notes += describe(outcome.value).notes
    for note in distinct(notes):
        print(f"lbnb: note: {spelled(note, FLAGS)}", file=sys.stderr)
    if "output" not in outcome.call.options:
        print(outcome.table(), end="", flush=True)
