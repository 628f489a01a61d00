"""The `lbnb` command."""

import codecs
import io
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from lbnb._analysis.results.result import describe
from lbnb._commands.arguments.command import Host
from lbnb._commands.arguments.options import FLAGS
from lbnb._commands.output import Outcome, execute, one_line
from lbnb._errors import LbnbError, collected_warnings
from lbnb._messages import spelled
from lbnb._notes import distinct

_LEGACY_ERRORS = "lbnb-legacy-console"
_PLAIN_SIGNS = {"−": "-", "–": "-", "½": "1/2", "⅓": "1/3", "⅔": "2/3"}


def main(arguments: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if arguments is None else list(arguments)
    codecs.register_error(_LEGACY_ERRORS, _for_legacy_console)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_LEGACY_ERRORS)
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
    with collected_warnings() as warned:
        printed = "" if "output" in outcome.call.options else outcome.printed()
    notes = [*outcome.warnings, *warned]
    if not outcome.prints_table:
        # The warnings would stand in a cell or in a file, where nobody need look.
        document = describe(outcome.value)
        notes += [note for note in document.all_notes if note.severity == "warning"]
        if not outcome.form.has_notes:
            notes += document.notes
            for finding in filter(None, (d.finding for d in (document, *document.sections))):
                print(f"lbnb: {finding}", file=sys.stderr)
    for note in distinct(notes):
        kind = "warning" if note.severity == "warning" else "note"
        print(f"lbnb: {kind}: {spelled(note, FLAGS)}", file=sys.stderr)
    if printed:
        if not outcome.prints_table and isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        print(printed, end="", flush=True)


def _for_legacy_console(error: UnicodeError) -> tuple[str, int]:
    """Escapes, since question marks would make all labels in another script look alike."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN_SIGNS.get(sign, ascii(sign)[1:-1]) for sign in lacking), error.end
