"""The report command."""

from lbnb._analysis.report import report
from lbnb._commands.arguments.command import Command
from lbnb._commands.arguments.options import ADJUSTING, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of

_OPTIONS = (*named("by formula"), *ADJUSTING)

COMMAND = Command(
    "report",
    "Checks, curves, tables, methods and code in one document",
    "DATA",
    "report channing --by sex --start 816 --output report.docx",
    {"the report": _OPTIONS, **DATA_GROUPS, "output": named("format output")},
    lambda call: report(sample_of(call), **arguments_of(call, _OPTIONS)),
)
