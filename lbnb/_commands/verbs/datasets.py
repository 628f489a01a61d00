"""The datasets command."""

import pandas as pd

from lbnb._analysis.results.result import Result
from lbnb._commands.arguments.command import Command
from lbnb._commands.arguments.options import named
from lbnb._data.bundled.catalogue import catalogue
from lbnb._display.documents.document import Document
from lbnb._notes import info


class Catalogue(Result):
    """The bundled data sets."""

    def to_frame(self) -> pd.DataFrame:
        return catalogue()

    def _describe(self) -> Document:
        frame = self.to_frame()
        about = [
            [info("source", f"{row.description} Source: {row.source}")]
            for row in frame.itertuples()
        ]
        columns = ["name", "design", "unit"]
        return Document("Bundled data sets", [], frame[columns], about, (), columns)


COMMAND = Command(
    "datasets",
    "List the bundled data sets",
    "",
    "datasets",
    {"output": named("format output")},
    lambda call: Catalogue(),
    most_words=0,
)
