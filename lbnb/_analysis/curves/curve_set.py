"""The curves of a call, with what its result must say of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lbnb._analysis.curves.fitted import FittedCurve
from lbnb._analysis.diagnostics.estimates import RowNote
from lbnb._analysis.diagnostics.first_entries import check_first_entries
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.requests.groups import Groups
from lbnb._analysis.requests.request import Request, make_request
from lbnb._analysis.results import methods_text
from lbnb._data.sample.sample import Sample, with_spells_joined
from lbnb._display import numbers
from lbnb._display.documents.methods_text import MethodsText
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.intervals.question import Question
from lbnb._inference.models.model import Model
from lbnb._notes import Note
from lbnb._types import Floats

# The name of the one group or cause that there is, when the curves are not told apart by it.
ALL = ""
# From each group's model and a question: the estimates of each curve of a result.
EstimatesOf = Callable[[Sequence[Model], Question], Sequence[Floats]]


@dataclass(frozen=True)
class CurveSet:
    """`curves` are by group and then by cause. `first_models` are those of each group's first
    curve in another sample of the same rows. `available` and `context` are as for `make_request`.
    `quoting` gives the notes that set a solution beside the estimates of other models.
    """

    sample: Sample
    groups: Groups | None
    curves: Mapping[Any, Mapping[Any, FittedCurve]]
    first_models: Callable[[Sample], Sequence[Model]]
    available: Sequence[str]
    context: str
    methods: MethodsText
    qualifier: str = ""
    lines: Sequence[str] = ()
    notes: Sequence[Note] = ()
    resamples: int | None = None
    quoting: Callable[[Solution, EstimatesOf], list[Note]] | None = None

    def request(self, estimand: Estimand, at: Any, **options: Any) -> Request:
        parts = list(parts_of(self.sample, self.groups).values())
        options["resamples"] = self.resamples or options["resamples"]
        return make_request(
            self.sample, estimand, at, self.available, self.context, groups=parts, **options
        )

    def between_groups(self, question: Question) -> list[RowNote]:
        rows = {name: next(iter(causes.values())).rows for name, causes in self.curves.items()}
        return check_first_entries(rows, question)

    def methods_of(self, request: Request) -> MethodsText:
        """All but the limits."""
        of_question = methods_text.of_question(request, self.models)
        return methods_text.of_design(self.sample) + self.methods + of_question

    @staticmethod
    def naming(
        columns: dict[str, Any], cause: Any, label: str = ""
    ) -> tuple[dict[str, Any], str, tuple[str, ...]]:
        """A curve's columns, label and owners. A contrast has a `label` of its own."""
        owners = [f"Group {numbers.label(columns['group'])}"] if columns and not label else []
        label = label or ", ".join(map(numbers.label, columns.values()))
        if cause == ALL:
            return columns, label, tuple(owners)
        name = numbers.label(cause)
        owners += [f"Cause {name}", *(f"{owner}, cause {name}" for owner in owners)]
        shown = name if isinstance(cause, str) else f"cause {name}"
        return columns | {"cause": cause}, ", ".join(filter(None, [label, shown])), tuple(owners)

    @property
    def labelled_parts(self) -> dict[str, Sample]:
        return {
            numbers.label(name): part for name, part in parts_of(self.sample, self.groups).items()
        }

    def notes_on(self, solution: Solution, estimates: EstimatesOf) -> list[Note]:
        return [] if self.quoting is None else self.quoting(solution, estimates)

    @property
    def all_notes(self) -> list[Note]:
        return [*(() if self.groups is None else self.groups.notes), *self.notes]

    @property
    def models(self) -> list[Model]:
        return [curve.model for causes in self.curves.values() for curve in causes.values()]


def parts_of(sample: Sample, groups: Groups | None) -> Mapping[Any, Sample]:
    return {ALL: with_spells_joined(sample)} if groups is None else groups.parts
