"""The parts of a report, in order. Each is a call of a public function."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lbnb._analysis.checks.independence import independence
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.compare import compare
from lbnb._analysis.logrank import FIGURE_DOUBT, logrank
from lbnb._analysis.one_sample import incidence, rmst, survival, time_lost
from lbnb._analysis.regression.cox import cox
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.summary import summary
from lbnb._data.sample.sample import state_of
from lbnb._display.documents.document import Document
from lbnb._display.figures.axes import with_table
from lbnb._notes import info
from lbnb._types import Floats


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


def parts_of(
    sample: Step, by: Step | str | None, formula: str | None, adjusting: Mapping[str, Any]
) -> Iterator[Part]:
    state, grouping = state_of(sample.value), stated(by=by)
    if state.entry is not None:
        shown = _with_figure if state.design.truncation(state) is None else _not_needed
        yield Part("stationarity", "Stationarity", lambda: public(stationarity)(sample), shown)
        if state.design.corrects and _enters_late(state.joined.entry):
            yield Part("independence", "Independence", lambda: public(independence)(sample))
    yield Part("survival", "Survival", lambda: public(survival)(sample, **grouping), _with_figure)
    yield Part("medians", "Medians", lambda: public(summary)(sample, **grouping))
    if by is not None:
        yield Part("logrank", "Log-rank test", lambda: public(logrank)(sample, by))
    yield Part("rmst", "RMST", lambda: public(rmst)(sample, **grouping))
    if by is not None:
        yield Part("difference", "RMST difference", lambda: public(compare)(sample, by, "rmst"))
    if adjusting:
        adjusted = partial(public(survival), sample, **grouping, **adjusting)
        yield Part("adjusted", "Adjusted survival", adjusted, _with_figure)
    if adjusting and by is not None:
        difference = partial(public(compare), sample, by, "rmst", **adjusting)
        yield Part("adjusted_difference", "Adjusted RMST difference", difference)
    causes = state.causes if len(state.causes) > 1 else ()
    if causes:
        yield Part(
            "incidence", "Incidence", partial(public(incidence), sample, **grouping), _with_figure
        )
        yield Part("time_lost", "Time lost", partial(public(time_lost), sample, **grouping))
    if causes and by is not None:
        difference = partial(public(compare), sample, by, "incidence")
        yield Part("incidence_difference", "Incidence difference", difference)
    if formula is not None:
        yield Part("cox", "Cox model", lambda: public(cox)(sample, formula), _with_figure)
        for number, cause in enumerate(causes, 1):
            fit = partial(public(cox), sample, formula, cause=cause)
            yield Part(f"cox_{number}", f"Cox model for cause {cause}", fit)


def _enters_late(entry: Floats | None) -> bool:
    return entry is not None and bool(entry.max() > entry.min())


def _not_needed(check: Document) -> Document:
    """Under a design that allows any entries, a doubt on stationarity is no cause for alarm."""
    verdict, *others = check.notes
    if verdict.severity == "warning":
        text = " This report already does, so its numbers are not affected."
        verdict = info("stationarity-not-needed", verdict, text)
    return replace(check, chart=None, notes=[verdict, *others])
