"""The parts of a report, in order. Each is a call of a public function."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.compare import compare
from lbnb._analysis.logrank import FIGURE_DOUBT, logrank
from lbnb._analysis.one_sample import rmst, survival
from lbnb._analysis.regression.cox import cox
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.summary import summary
from lbnb._data.sample.sample import state_of
from lbnb._display.documents.document import Document
from lbnb._display.figures.axes import with_table
from lbnb._notes import info


def _table_only(document: Document) -> Document:
    notes = [note for note in document.notes if note.code != FIGURE_DOUBT]
    return replace(document, chart=None, notes=notes)


def _with_figure(document: Document) -> Document:
    return replace(document, chart=document.chart and with_table(document.chart))


@dataclass(frozen=True)
class Part:
    """`name` is its variable in the report's code, and `subject` its name in a sentence."""

    name: str
    subject: str
    call: Callable[[], Step]
    shown: Callable[[Document], Document] = _table_only


def parts_of(sample: Step, by: Step | str | None, formula: str | None) -> Iterator[Part]:
    state, grouping = state_of(sample.value), stated(by=by)
    if state.entry is not None:
        shown = _with_figure if state.design.truncation(state) is None else _not_needed
        yield Part("stationarity", "Stationarity", lambda: public(stationarity)(sample), shown)
    yield Part("survival", "Survival", lambda: public(survival)(sample, **grouping), _with_figure)
    yield Part("medians", "Medians", lambda: public(summary)(sample, **grouping))
    if by is not None:
        yield Part("logrank", "Log-rank test", lambda: public(logrank)(sample, by))
    yield Part("rmst", "RMST", lambda: public(rmst)(sample, **grouping))
    if by is not None:
        yield Part("difference", "RMST difference", lambda: public(compare)(sample, by, "rmst"))
    if formula is not None:
        yield Part("cox", "Cox model", lambda: public(cox)(sample, formula), _with_figure)


def _not_needed(check: Document) -> Document:
    """Under a design that allows any entries, a doubt on stationarity is no cause for alarm."""
    verdict, *others = check.notes
    if verdict.severity == "warning":
        text = " This report already does, so its numbers are not affected."
        verdict = info("stationarity-not-needed", verdict, text)
    return replace(check, chart=None, notes=[verdict, *others])
