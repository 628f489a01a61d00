"""The public function that makes a report."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from lbnb._analysis.report import sections
from lbnb._analysis.report.parts import report_parts
from lbnb._analysis.requests.groups import split_into_groups
from lbnb._analysis.requests.options import as_sample
from lbnb._analysis.results import wording
from lbnb._analysis.results.result import Result, with_numbers
from lbnb._analysis.scripts.samples import expected, sample_step
from lbnb._analysis.scripts.steps import Step, public, stated
from lbnb._analysis.survival_curves import SurvivalCurves
from lbnb._data.sample.sample import Sample
from lbnb._display.documents.document import Document
from lbnb._display.documents.methods_text import MethodsText
from lbnb._display.figures.axes import Chart, with_table
from lbnb._errors import LbnbError, collected_warnings, warn
from lbnb._notes import Note, distinct, warning


class Report(Result):
    """A whole analysis, made by `report`. Save it as .html or .docx to keep its figures."""

    def __init__(self, whole: Document, frames: dict[str, pd.DataFrame], curves: Chart) -> None:
        self._whole, self._frames, self._curves = whole, frames, curves

    def to_frame(self) -> pd.DataFrame:
        """The parts' frames, one under another. `part` is each one's name in the report's code."""
        frames = [frame.assign(part=name) for name, frame in self._frames.items()]
        stacked = pd.concat(frames or [pd.DataFrame(columns=["part"])], ignore_index=True)
        return stacked[sorted(stacked, key=lambda name: (name != "part") + (name == "note"))]

    def _chart(self) -> Chart:
        return with_table(self._curves)

    def _describe(self) -> Document:
        return self._whole


def report(
    sample: Sample | ArrayLike,
    by: str | ArrayLike | None = None,
    formula: str | None = None,
    *,
    adjust: str | None = None,
    standard: Any = None,
    standard_weights: str | ArrayLike | None = None,
) -> Report:
    """The sample, its checks, curves and tables, the methods, and the code that remakes them.

    `by` is a column of groups, or a label for each row; it adds the log-rank test and the
    difference in restricted means. `formula` adds a Cox model. `adjust` adds adjusted curves, for
    which `standard` and `standard_weights` are as in `survival`. A sample with several causes gets
    their incidences too. A part that cannot be computed says why, in a warning with the code
    "part-missing".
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
    """The report's code names a column, but never holds rows."""
    return value if value is None or isinstance(value, str) else expected(value, name, what)


def report_of(
    source: Step,
    labels: Step | str | None,
    formula: str | None,
    remarks: Sequence[Note] = (),
    adjusting: Mapping[str, Any] | None = None,
) -> Report:
    """`remarks` are what the caller knows of the sample."""
    sample, by = source.value, labels.value if isinstance(labels, Step) else labels
    steps, frames = [], {}
    topics: dict[str, list[MethodsText]] = {}
    with collected_warnings() as warned:
        groups = None if by is None else split_into_groups(sample, by)
        found = {"Sample": sections.sample_section(sample, groups, remarks)}
        for part in report_parts(source, labels, formula, adjusting or {}):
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
    options = stated(
        by=labels, formula=None if formula is None else str(formula), **(adjusting or {})
    )
    whole = Document(
        "Survival analysis" + ("" if groups is None else f" by {groups.column}"),
        [f"{wording.subtitle(sample)}."],
        pd.DataFrame(),
        notes=sections.all_warnings(found),
        methods=sections.all_methods(sample, topics),
        sections=list(sections.without_repeats(list(found.values()))),
        code=public(report).written(None, source, **options).after(*steps).script(),
    )
    return Report(whole, frames, SurvivalCurves(sample, groups))
