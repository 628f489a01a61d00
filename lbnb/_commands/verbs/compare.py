"""The compare command."""

from lbnb._analysis.compare import compare
from lbnb._analysis.results.estimates import Estimates
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import LIMITS, OUTPUT, named
from lbnb._commands.arguments.source import DATA_GROUPS, sample_of

_OPTIONS = (*named("by estimand contrast reference at horizon q band"), *LIMITS)


def _run(call: Call) -> Estimates:
    call.required("by", "sex")
    return compare(sample_of(call), **{"estimand": "mrl", **call.with_defaults(_OPTIONS)})


COMMAND = Command(
    "compare",
    "The difference or ratio between groups",
    "DATA [ESTIMAND]",
    "compare channing rmst --by sex --start 816 --at 1000 1100",
    {"the comparison": _OPTIONS, **DATA_GROUPS, "output": (*OUTPUT, *named("at_risk"))},
    _run,
)
