"""The explore command."""

import io
from dataclasses import replace
from typing import Any

from lbnb._analysis.parametric.figures import KINDS as FIGURES
from lbnb._commands.arguments import values
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import ADJUSTING, INTERVALS, READING, Option, named
from lbnb._commands.arguments.source import DATA_GROUPS, locate
from lbnb._data.reading import read
from lbnb._errors import LbnbError, unknown_name

KINDS = ("methods", "bias", "coverage", "cox", "parametric")

_OPTIONS = (
    Option("kind", "which explorer", choices=KINDS),
    Option("served", "for a page that others open: no paths, folder or variables", takes="switch"),
    *named("estimand at horizon q band"),
    *INTERVALS,
    *named("formula given ties by contrast reference strata of"),
    *ADJUSTING,
    *named("family ahead"),
    Option("figure", "the figure of a parametric fit", choices=FIGURES),
    Option("cuts", "cut the numbers in --by at these points", values.numbers, "many"),
    Option("baselines", "add the fits of lifelines", takes="switch"),
    Option("stationarity", "show the check of stationarity", takes="switch"),
    Option("independence", "show the check of independence", takes="switch"),
)
_SIMULATION = (
    Option("population", "a distribution such as gamma(4, scale=0.5)", values.text_or_variable),
    *named("n reps censoring analysis versus"),
)


def _run(call: Call) -> Any:
    host, words, arguments = call.host, list(call.words), dict(call.options)
    assert host.open_explorer is not None
    names_kind = words and words[0] in KINDS and (len(words) > 1 or words[0] not in host.variables)
    kind = words.pop(0) if names_kind else arguments.pop("kind", KINDS[0])
    if len(words) > 1:
        raise LbnbError(unknown_name("explorer", words[0], KINDS))
    data = locate(replace(call, words=words)) if words or host.cell is not None else None
    if isinstance(data, io.StringIO):
        data = read(data, **{name: arguments.pop(name) for name in call.given(READING)})
    name = words[0] if words and host.variables.get(words[0]) is data else None
    return host.open_explorer(kind, data, name, **arguments)


COMMAND = Command(
    "explore",
    f"Open an interactive explorer: {', '.join(KINDS)}",
    "[KIND] [DATA]",
    "explore senators",
    {"first settings": _OPTIONS, "of bias and coverage": _SIMULATION, **DATA_GROUPS},
    _run,
    shell=False,
    most_words=2,
)
