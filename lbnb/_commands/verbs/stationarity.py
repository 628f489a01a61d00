"""The stationarity command."""

from lbnb._analysis.checks.stationarity import stationarity
from lbnb._commands.arguments.command import Command
from lbnb._commands.arguments.options import OUTPUT
from lbnb._commands.arguments.source import DATA_GROUPS, sample_of

COMMAND = Command(
    "stationarity",
    "Check whether delayed entry amounts to a length bias",
    "DATA",
    "stationarity senators",
    {**DATA_GROUPS, "output": OUTPUT},
    lambda call: stationarity(sample_of(call)),
)
