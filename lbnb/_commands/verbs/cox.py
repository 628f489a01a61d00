"""The cox command."""

from lbnb._analysis.cox.fit import CoxFit, cox
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import OUTPUT, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of

_OPTIONS = named("formula of ties level rng resamples")


def _run(call: Call) -> CoxFit:
    call.required("formula", "sex + age")
    return cox(sample_of(call), **arguments_of(call, _OPTIONS))


COMMAND = Command(
    "cox",
    "Hazard ratios from a Cox model; to predict, give --formula to qrl and the like",
    "DATA",
    "cox heart --formula age + surgery",
    {"the model": _OPTIONS, **DATA_GROUPS, "output": OUTPUT},
    _run,
)
