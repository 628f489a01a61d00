"""The compare command."""

from lbnb._analysis.estimands import ESTIMATORS, compare
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import INTERVALS, OUTPUT, for_arguments, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of

_OPTIONS = (
    *named("estimand contrast reference at horizon q band"),
    *for_arguments(*(name for each in ESTIMATORS for name in each.options)),
    *INTERVALS,
)


def _run(call: Call) -> Estimates:
    call.required("by", "sex")
    return compare(sample_of(call), **{"estimand": "mrl", **arguments_of(call, _OPTIONS)})


COMMAND = Command(
    "compare",
    "The difference or ratio between groups",
    "DATA [ESTIMAND]",
    "compare channing rmst --by sex --start 816 --at 1000 1100",
    {"the comparison": _OPTIONS, **DATA_GROUPS, "output": (*OUTPUT, *named("at_risk"))},
    _run,
)
