"""The `lbnb` command."""

import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from lbnb._commands.command import Host
from lbnb._commands.grammar import with_flags
from lbnb._commands.output import Outcome, execute
from lbnb._errors import LbnbError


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
        print(f"lbnb: {' '.join(with_flags(str(error)).splitlines())}", file=sys.stderr)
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
    remarks = list(outcome.warnings)
    if outcome.form != "table":
        # CSV and JSON have no place for what concerns the whole result.
        general = map(with_flags, outcome.value._report().notes)
        remarks += [note for note in general if not any(note in said for said in outcome.warnings)]
    for remark in remarks:
        print(f"lbnb: note: {remark}", file=sys.stderr)
    if "output" not in outcome.call.options:
        print(outcome.table(), end="", flush=True)
