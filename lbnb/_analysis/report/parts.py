"""The parts of a report, in order. Each is a call of a public function."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from lbnb._analysis.checks.independence import independence
from lbnb._analysis.checks.logrank import FIGURE_DOUBT, logrank
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.cox.fit import cox
from lbnb._analysis.estimands import compare, incidence, rmst, survival, time_lost
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.summary import summary
from lbnb._data.sample.sample import data_of
from lbnb._display.documents.document import Document
from lbnb._display.figures.axes import with_table
from lbnb._notes import info
from lbnb._types import Floats

Shown: TypeAlias = Callable[[Document], Document]


def _table_only(document: Document) -> Document:
    notes = [note for note in document.notes if note.code != FIGURE_DOUBT]
    return replace(document, chart=None, notes=notes)


def _with_figure(document: Document) -> Document:
    return replace(document, chart=document.chart and with_table(document.chart))


def _beside_its_like(name: str, shown: Shown = _table_only) -> Shown:
    """For a part whose title begins like another's."""

    def named(document: Document) -> Document:
        finding = document.finding and f"{name}: {document.finding}"
        return replace(shown(document), short_title=name, finding=finding)

    return named


@dataclass(frozen=True)
class Part:
    """`name` is its variable in the report's code, and `subject` its name in a sentence.

    Parts of one `topic` share a paragraph of the methods, so they must rest on the same model.
    Only those that are `stacked` have rows in the report's frame, which a release has fixed.
    """

    name: str
    subject: str
    topic: str
    call: Callable[[], Step]
    shown: Shown = _table_only
    stacked: bool = True


def report_parts(
    sample: Step, by: Step | str | None, formula: str | None, adjusting: Mapping[str, Any]
) -> Iterator[Part]:
    data = data_of(sample.value)
    causes = data.causes if len(data.causes) > 1 else ()
    yield from _checks(sample)
    yield from _crude(sample, by)
    if adjusting:
        yield from _adjusted(sample, by, adjusting)
    if causes:
        yield from _of_causes(sample, by)
    if formula is not None:
        fit = partial(public(cox), sample, formula)
        yield Part("cox", "Cox model", "Cox model", fit, _with_figure)
        for number, cause in enumerate(causes, 1):
            subject, shown = f"Cox model for cause {cause}", _beside_its_like(f"Cox model, {cause}")
            yield Part(f"cox_{number}", subject, subject, partial(fit, cause=cause), shown)


def _checks(sample: Step) -> Iterator[Part]:
    data, topic = data_of(sample.value), "Checks of the design"
    if data.entry is None:
        return
    shown = _with_figure if data.design.truncation(data) is None else _not_needed
    yield Part("stationarity", "Stationarity", topic, partial(public(stationarity), sample), shown)
    if data.design.corrects and _enters_late(data.joined.entry):
        yield Part("independence", "Independence", topic, partial(public(independence), sample))


def _crude(sample: Step, by: Step | str | None) -> Iterator[Part]:
    topic, grouping = "Survival", stated(by=by)
    curves = partial(public(survival), sample, **grouping)
    yield Part("survival", "Survival", topic, curves, _with_figure)
    yield Part("medians", "Medians", topic, partial(public(summary), sample, **grouping))
    if by is not None:
        test = partial(public(logrank), sample, by)
        yield Part("logrank", "Log-rank test", "Log-rank test", test)
    yield Part("rmst", "RMST", topic, partial(public(rmst), sample, **grouping))
    if by is not None:
        difference = partial(public(compare), sample, by, "rmst")
        yield Part("difference", "RMST difference", topic, difference)


def _adjusted(sample: Step, by: Step | str | None, adjusting: Mapping[str, Any]) -> Iterator[Part]:
    topic = "Adjusted survival"
    curves = partial(public(survival), sample, **stated(by=by), **adjusting)
    yield Part("adjusted", topic, topic, curves, _beside_its_like(topic, _with_figure))
    if by is not None:
        subject = "Adjusted RMST difference"
        difference = partial(public(compare), sample, by, "rmst", **adjusting)
        yield Part("adjusted_difference", subject, topic, difference, _beside_its_like(subject))


def _of_causes(sample: Step, by: Step | str | None) -> Iterator[Part]:
    data, topic, grouping = data_of(sample.value), "Competing causes", stated(by=by)
    curves = partial(public(incidence), sample, **grouping)
    yield Part("incidence", "Incidence", topic, curves, _with_figure)
    yield Part("time_lost", "Time lost", topic, partial(public(time_lost), sample, **grouping))
    if by is None:
        return
    difference = partial(public(compare), sample, by, "incidence")
    yield Part("incidence_difference", "Incidence difference", topic, difference)
    # Without entry times, selection by size would make one cause's hazard depend on the others.
    if data.design.by_size and data.entry is None:
        return
    for number, cause in enumerate(data.causes, 1):
        yield Part(
            f"logrank_{number}",
            f"Log-rank test for cause {cause}",
            "Log-rank tests for each cause",
            partial(public(logrank), sample, by, cause=cause),
            _beside_its_like(f"Log-rank test, {cause}"),
            stacked=False,
        )


def _enters_late(entry: Floats | None) -> bool:
    return entry is not None and bool(entry.max() > entry.min())


def _not_needed(check: Document) -> Document:
    """Under a design that allows any entries, a doubt on stationarity is no cause for alarm."""
    verdict, *others = check.notes
    if verdict.severity == "warning":
        text = " This report already does, so its numbers are not affected."
        verdict = info("stationarity-not-needed", verdict, text)
    return replace(check, chart=None, notes=[verdict, *others])
