"""The summary and logrank commands."""

from lbnb._analysis.checks.logrank import LogRank, logrank
from lbnb._analysis.summary import Summary, summary
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import INTERVALS, OUTPUT, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of

_SUMMARY, _TEST = (*named("by"), *INTERVALS), named("by strata of")
_OUTPUT = (*OUTPUT, *named("at_risk"))


def _summary(call: Call) -> Summary:
    arguments = call.with_defaults(_SUMMARY)
    if "method" in arguments and "method" not in call.options:
        arguments["method"] = arguments["method"][0]  # the configured default may list several
    return summary(sample_of(call), **arguments)


def _logrank(call: Call) -> LogRank:
    call.required("by", "sex")
    return logrank(sample_of(call), **arguments_of(call, _TEST))


COMMANDS = [
    Command(
        "summary",
        "Sizes, ends, time at risk and the median lifetime, by group",
        "DATA",
        "summary channing --by sex --start 816",
        {"the table": _SUMMARY, **DATA_GROUPS, "output": _OUTPUT},
        _summary,
    ),
    Command(
        "logrank",
        "Test whether survival is the same in all groups",
        "DATA",
        "logrank channing --by sex",
        {"the test": _TEST, **DATA_GROUPS, "output": _OUTPUT},
        _logrank,
    ),
]
