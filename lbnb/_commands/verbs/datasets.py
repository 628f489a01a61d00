"""The datasets command."""

import pandas as pd

from lbnb._analysis.results.result import Result
from lbnb._commands.arguments.command import Command
from lbnb._commands.arguments.options import named
from lbnb._data.bundled.catalogue import DATA_SETS, catalogue
from lbnb._display.documents.document import Document


class Catalogue(Result):
    """The bundled data sets."""

    def to_frame(self) -> pd.DataFrame:
        return catalogue()

    def _describe(self) -> Document:
        frame = self.to_frame()
        about = [[known.note] for known in DATA_SETS.values()]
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
