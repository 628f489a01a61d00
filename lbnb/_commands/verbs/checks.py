"""The commands that check what a design assumes."""

from lbnb._analysis.checks.independence import independence
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._commands.arguments.command import Command
from lbnb._commands.arguments.options import OUTPUT
from lbnb._commands.arguments.source import DATA_GROUPS, sample_of

COMMANDS = [
    Command(
        "stationarity",
        "Check whether delayed entry amounts to a length bias",
        "DATA",
        "stationarity senators",
        {**DATA_GROUPS, "output": OUTPUT},
        lambda call: stationarity(sample_of(call)),
    ),
    Command(
        "independence",
        "Check whether the lifetime is independent of the time of entry",
        "DATA",
        "independence channing --where sex=male",
        {**DATA_GROUPS, "output": OUTPUT},
        lambda call: independence(sample_of(call)),
    ),
]
