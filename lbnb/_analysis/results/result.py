"""What every result can do."""

import copy
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from lbnb._display.documents.document import Document
from lbnb._display.documents.html import as_html
from lbnb._display.documents.text import as_text
from lbnb._display.figures.axes import axes_or_new
from lbnb._errors import LbnbError
from lbnb._messages import (
    PYTHON,
    Spelling,
    spelled,
)
from lbnb._notes import Note, reworded

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(ABC):
    """What an analysis returns. It shows itself as text or HTML."""

    _spelling = PYTHON

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The numbers, at full precision, in a new frame."""

    @abstractmethod
    def _describe(self) -> Document: ...

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the axes."""
        if (chart := self._document.chart) is None:
            raise LbnbError("This result has no figure. Its table is in to_frame().")
        chart.draw(ax := axes_or_new(ax, chart.size()))
        return ax

    def methods_text(self) -> str:
        """A paragraph for a paper on the design, the estimator and the limits, then references."""
        methods = self._document.methods
        return "\n\n".join(filter(None, [methods.paragraph, "\n".join(methods.references)]))

    @property
    def notes(self) -> tuple[Note, ...]:
        """Every note that the display shows, each once: those on rows, and on the sample."""
        notes = self._document.all_notes
        if self._spelling == PYTHON:
            return notes
        return tuple(reworded(note, spelled(note, self._spelling)) for note in notes)

    @cached_property
    def _document(self) -> Document:
        return self._describe()

    def __repr__(self) -> str:
        return as_text(self._document, self._spelling)

    def _repr_html_(self) -> str:
        return as_html(self._document, self._spelling)


def describe(result: Result) -> Document:
    return result._document  # noqa: SLF001


def shown_with(result: Result, spelling: Spelling) -> Result:
    """The same result, for a place that writes options otherwise than Python does."""
    shown = copy.copy(result)
    shown._spelling = spelling  # noqa: SLF001
    return shown
