"""The baselines command."""

from lbnb._analysis.baselines import Baselines, baselines
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import INTERVALS, OUTPUT, named
from lbnb._commands.arguments.source import DATA_GROUPS, sample_of

_OPTIONS = (*named("estimand at horizon q band formula given"), *INTERVALS)


def _run(call: Call) -> Baselines:
    return baselines(sample_of(call), **{"estimand": "mrl", **call.with_defaults(_OPTIONS)})


COMMAND = Command(
    "baselines",
    "Our estimate beside those of lifelines, to see the bias",
    "DATA [ESTIMAND]",
    "baselines channing qrl --at 850 900 950 1000",
    {"the estimate": _OPTIONS, **DATA_GROUPS, "output": OUTPUT},
    _run,
)
