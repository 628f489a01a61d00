"""What every result can do."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import pandas as pd

from lbnb._display.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(ABC):
    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The numbers, at full precision, in a new frame."""

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the axes."""

    @abstractmethod
    def _report(self) -> Report: ...

    @property
    def notes(self) -> tuple[str, ...]:
        """Every caveat that the display shows, each once."""
        report = self._report()
        of_rows = (note for notes in report.row_notes for note in notes)
        return tuple(dict.fromkeys([*of_rows, *report.notes]))

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
