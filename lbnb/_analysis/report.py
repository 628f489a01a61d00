"""The public function `report`: the parts of a whole analysis, joined into one document."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from types import MappingProxyType
from typing import Any, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.checks.independence import independence
from lbnb._analysis.checks.stationarity import stationarity
from lbnb._analysis.cox.fit import cox
from lbnb._analysis.estimands import compare, incidence, rmst, survival, time_lost
from lbnb._analysis.logrank import FIGURE_DOUBT, logrank
from lbnb._analysis.requests.groups import Groups, split_into_groups
from lbnb._analysis.requests.options import as_sample
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result, with_numbers
from lbnb._analysis.scripts.samples import expected, sample_step
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.summary import SurvivalCurves, summary
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._display.documents.document import NO_METHODS, Document, MethodsText
from lbnb._display.figures.axes import Chart, with_table
from lbnb._docstrings import documented
from lbnb._errors import LbnbError, collected_warnings, warn
from lbnb._notes import Note, distinct, info, reworded, warning


class Report(Result):
    """A whole analysis in one document, made by `report`.

    Save it as ``.html`` or ``.docx`` to keep its figures. `plot` draws the survival curves.

    Examples
    --------
    >>> import lbnb
    >>> result = lbnb.report(lbnb.datasets.load("senators"))
    >>> result.save("report.md")
    """

    def __init__(self, whole: Document, frames: dict[str, pd.DataFrame], curves: Chart) -> None:
        self._whole, self._frames, self._curves = whole, frames, curves

    def to_frame(self) -> pd.DataFrame:
        """Give the numbers of the report's parts, one part under another.

        Returns
        -------
        pandas.DataFrame
            The leading column ``part`` has each part's name in the report's code. The others are
            the columns of all the parts, and are NaN in a part that lacks them.

        Examples
        --------
        >>> import lbnb
        >>> result = lbnb.report(lbnb.datasets.load("senators"))
        >>> result.to_frame()["part"].unique().tolist()
        ['stationarity', 'independence', 'survival', 'medians', 'rmst']
        """
        frames = [frame.assign(part=name) for name, frame in self._frames.items()]
        stacked = pd.concat(frames or [pd.DataFrame(columns=["part"])], ignore_index=True)
        return stacked[sorted(stacked, key=lambda name: (name != "part", name == "note"))]

    def _chart(self) -> Chart:
        return with_table(self._curves)

    def _describe(self) -> Document:
        return self._whole


@documented
def report(
    sample: Sample | ArrayLike,
    by: str | ArrayLike | None = None,
    formula: str | None = None,
    *,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Report:
    """Make a whole analysis: the sample, its checks, curves and tables, methods and code.

    A sample with several causes gets their cumulative incidences too. A part that cannot be
    computed says why, in a warning with the code ``part-missing``.

    Parameters
    ----------
    {sample}
    by : str or array_like, optional
        A column of the sample's data, or a label for each of its rows. It gives each group its own
        curve, and adds the log-rank test and the difference in restricted means.
    formula : str, optional
        Add a Cox model with these terms, written as for `cox`.
    adjust : str, optional
        Add curves that are adjusted for this formula of covariates, as in `survival`.
    {standard} {standard_weights}

    Returns
    -------
    Report
        It ends with the Python code that makes each of its parts again.

    See Also
    --------
    summary : The counts and medians alone.

    Examples
    --------
    >>> import lbnb
    >>> result = lbnb.report(lbnb.datasets.load("heart"), formula="age")
    >>> "cox" in set(result.to_frame()["part"])
    True
    >>> result.save("report.md")
    """
    labels = _name_or_variable(by, "by", "each row's group")
    adjusting = stated(
        adjust=adjust,
        standard=_name_or_variable(standard, "standard", "the covariates to average over"),
        standard_weights=_name_or_variable(
            standard_weights, "standard_weights", "the weight of each row of the standard"
        ),
    )
    return report_of(sample_step(as_sample(sample)), labels, formula, adjusting=adjusting)


def _name_or_variable(value: Any, name: str, what: str) -> Step | str | None:
    """A column's name as it is. Other values become a variable, since the code holds no rows."""
    return value if value is None or isinstance(value, str) else expected(value, name, what)


def report_of(
    source: Step,
    labels: Step | str | None,
    formula: str | None,
    sample_notes: Sequence[Note] = (),
    adjusting: Mapping[str, Any] = MappingProxyType({}),
) -> Report:
    """`sample_notes` are the caller's own notes on the sample, such as an explorer's."""
    sample = source.value
    by = labels.value if isinstance(labels, Step) else labels
    steps, frames = [], {}
    topics: dict[str, list[MethodsText]] = {}
    with collected_warnings() as warned:
        groups = None if by is None else split_into_groups(sample, by)
        found = {"Sample": _sample_section(sample, groups, sample_notes)}
        for part in _parts(source, labels, formula, adjusting):
            try:
                step = part.call().named(part.name)
                document = with_numbers(step.value)
            except LbnbError as error:
                reason = warning("part-missing", "This part could not be computed. ", error)
                found[part.subject] = Document(part.subject, [], pd.DataFrame(), notes=[reason])
            else:
                found[part.subject] = part.shown(document)
                topics.setdefault(part.topic, []).append(document.methods)
                steps.append(step)
                if part.stacked:
                    frames[part.name] = document.frame
    if warned:
        warn(*distinct(warned))
    options = stated(by=labels, formula=None if formula is None else str(formula), **adjusting)
    whole = Document(
        "Survival analysis" + ("" if groups is None else f" by {groups.column}"),
        [f"{wording.subtitle(sample)}."],
        pd.DataFrame(),
        notes=_all_warnings(found),
        methods=_all_methods(sample, topics),
        sections=list(_without_repeats(list(found.values()))),
        code=public(report).written(None, source, **options).after(*steps).script(),
    )
    return Report(whole, frames, SurvivalCurves(sample, groups))


def _sample_section(
    sample: Sample, groups: Groups | None, sample_notes: Sequence[Note]
) -> Document:
    data = data_of(sample)
    subjects, events = data.count_subjects(), data.count_events()
    counts = {}
    if data.rows_given is not None:
        counts = {"rows given": data.rows_given, "left out": data.rows_given - sample.n}
    counts["in the sample"] = sample.n
    if subjects != sample.n:
        counts["subjects"] = subjects
    counts |= {"events": events, "censored": subjects - events}
    for place, cause in enumerate(data.causes):
        counts[f"cause {cause}"] = data.count_events(data.cause == place)
    if sample.start is not None:
        beyond = data.count_subjects(sample.time > sample.start)
        counts[f"beyond {numbers.plain(sample.start)}"] = beyond
    unit = f" {sample.unit}" if sample.unit else ""
    shortest, longest = map(numbers.plain, (sample.time.min(), sample.time.max()))
    complete = groups if groups is not None and groups.whole.n == sample.n else None
    lines = [
        wording.design_line(sample, complete),
        f"Times run from {shortest} to {longest}{unit}.",
    ]
    lines += [f"Source: {sample.source}"] if sample.source else []
    frame = pd.DataFrame([counts])
    notes = distinct([*sample.notes, *sample_notes, *(groups.notes if groups else ())])
    return Document("The sample", lines, frame.map("{:,}".format), notes=notes, frame=frame)


def _without_repeats(sections: Sequence[Document]) -> Iterator[Document]:
    """What the first section says of the sample is not said again.

    All else stays where it is, since two parts may have the same finding or the same fault.
    """
    first, *others = sections
    yield first
    for section in others:
        yield replace(
            section,
            lines=[a for a in section.lines if not any(b.startswith(a) for b in first.lines)],
            notes=[note for note in section.notes if note not in first.notes],
        )


def _all_warnings(sections: Mapping[str, Document]) -> list[Note]:
    """Each once, led by the sections that have it, unless it is on the sample itself."""
    first = next(iter(sections))
    subjects: dict[Note, list[str]] = {}
    for subject, section in sections.items():
        general = section.general_notes
        for note in section.all_notes:
            if note.severity == "warning":
                place = subject if note in general else f"{subject}, marked rows"
                subjects.setdefault(note, []).append(place)
    return [
        note if first in names else reworded(note, f"({'; '.join(names)}) ", note)
        for note, names in subjects.items()
    ]


def _all_methods(sample: Sample, topics: Mapping[str, Sequence[MethodsText]]) -> MethodsText:
    """A paragraph on the sample, and then one for each topic that says what else it needs.

    A topic repeats what it shares with another, or a reader could not tell what it used. One that
    has fewer rows or another design so describes them anew.
    """
    total = methods_text.of_design(sample)
    for topic, parts in topics.items():
        merged = reduce(_merged, (methods.sentences for methods in parts))
        own = " ".join(each for each in merged if each not in total.sentences)
        total += replace(sum(parts, NO_METHODS), sentences=(), further=(f"{topic}. {own}",))
    return total


def _merged(said: tuple[str, ...], more: tuple[str, ...]) -> tuple[str, ...]:
    """Each new sentence goes before the next that the two have in common."""
    merged, place = list(said), len(said)
    for each in reversed(more):
        if each in merged:
            place = min(place, merged.index(each))
        else:
            merged.insert(place, each)
    return tuple(merged)


Shown: TypeAlias = Callable[[Document], Document]


def _table_only(document: Document) -> Document:
    notes = [note for note in document.notes if note.code != FIGURE_DOUBT]
    return replace(document, chart=None, notes=notes)


def _with_figure(document: Document) -> Document:
    return replace(document, chart=document.chart and with_table(document.chart))


def _with_short_title(name: str, shown: Shown = _table_only) -> Shown:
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


def _parts(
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
            subject, shown = (
                f"Cox model for cause {cause}",
                _with_short_title(f"Cox model, {cause}"),
            )
            yield Part(f"cox_{number}", subject, subject, partial(fit, cause=cause), shown)


def _checks(sample: Step) -> Iterator[Part]:
    data, topic = data_of(sample.value), "Checks of the design"
    if data.entry is None:
        return
    shown = _with_figure if data.design.truncation(data) is None else _not_needed
    yield Part("stationarity", "Stationarity", topic, partial(public(stationarity), sample), shown)
    entry = data.joined.entry
    if data.design.corrects and entry is not None and entry.max() > entry.min():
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
    yield Part("adjusted", topic, topic, curves, _with_short_title(topic, _with_figure))
    if by is not None:
        subject = "Adjusted RMST difference"
        difference = partial(public(compare), sample, by, "rmst", **adjusting)
        yield Part("adjusted_difference", subject, topic, difference, _with_short_title(subject))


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
            _with_short_title(f"Log-rank test, {cause}"),
            stacked=False,
        )


def _not_needed(check: Document) -> Document:
    """Under a design that allows any entry times, a failed test of stationarity is no warning."""
    verdict, *others = check.notes
    if verdict.severity == "warning":
        text = " This report already does, so its numbers are not affected."
        verdict = info("stationarity-not-needed", verdict, text)
    return replace(check, chart=None, notes=[verdict, *others])
