"""The datasets command."""

import pandas as pd

from lbnb._commands.command import Command
from lbnb._commands.options import named
from lbnb._data.bundled import catalogue
from lbnb._display.report import Report


class Catalogue:
    """The bundled data sets."""

    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        return catalogue()

    def _report(self) -> Report:
        frame = self.to_frame()
        about = [[f"{row.description} Source: {row.source}"] for row in frame.itertuples()]
        columns = ["name", "design", "unit"]
        return Report("Bundled data sets", [], frame[columns], about, (), columns)

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()


COMMAND = Command(
    "datasets",
    "List the bundled data sets",
    "",
    "datasets",
    {"output": named("format output")},
    lambda call: Catalogue(),
    most_words=0,
)
