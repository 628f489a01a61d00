"""The coverage command."""

from lbnb._commands.arguments import values
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import INTERVALS, OUTPUT, Option, named
from lbnb._errors import LbnbError
from lbnb._simulation.coverage import coverage
from lbnb._simulation.result import Coverage

_ESTIMATE = (*named("estimand at horizon q band analysis contrast given family"), *INTERVALS)
_SAMPLING = (
    *named("n design censoring bias versus"),
    Option(
        "entry", "a distribution of entry times, in place of steady onsets", values.text_or_variable
    ),
)
_RUNNING = named("reps n_jobs progress")


def _run(call: Call) -> Coverage:
    if not call.words or call.host.cell is not None:
        raise LbnbError(f"Name a population, as in {call.host.program} {COMMAND.example}.")
    call.required("at", [1, 2])
    call.required("n", 50)
    population = call.host.variables.get(call.words[0], call.words[0])
    arguments = call.with_defaults((*_ESTIMATE, *_SAMPLING, *_RUNNING))
    if "family" in arguments:
        arguments["family"] = " ".join(arguments["family"])
    return coverage(population, **{"estimand": "mrl", **arguments})


COMMAND = Command(
    "coverage",
    "Simulate how often limits cover the truth",
    "POPULATION [ESTIMAND]",
    'coverage "gamma(4, scale=0.5)" mrl --at 1 2 --n 30 100 --method el tel',
    {"the estimate": _ESTIMATE, "the sampling": _SAMPLING, "running": _RUNNING, "output": OUTPUT},
    _run,
)
