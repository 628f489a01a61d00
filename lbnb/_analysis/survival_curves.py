"""The figure of results that have no curve of their own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lbnb._analysis.estimands import solve
from lbnb._analysis.estimates.estimates import chart_of, document_of
from lbnb._analysis.estimates.solution import Solution
from lbnb._analysis.requests.groups import Groups
from lbnb._data.sample.sample import Sample
from lbnb._display.figures.curves import CurveChart
from lbnb._errors import LbnbError
from lbnb._notes import Note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_ON_INTERVALS = ("few-informative",)


@dataclass(frozen=True)
class SurvivalCurves:
    """Survival by group, or the incidence of one `cause`, worked out only when it is drawn."""

    sample: Sample
    groups: Groups | None
    level: float = 0.95
    # Follows the title, as in "; log-rank p = 0.12".
    finding: str = ""
    cause: Any = None

    def draw(self, ax: "Axes") -> None:
        self._chart.draw(ax)

    def size(self) -> tuple[float, float]:
        return self._chart.size()

    def with_table(self) -> CurveChart:
        return self._chart.with_table()

    def warnings(self) -> list[Note]:
        """Those on the curves themselves, and not on the confidence interval at some time."""
        try:
            notes = document_of(self._solved).all_notes
        except LbnbError:
            return []  # drawing them will say why
        return [n for n in notes if n.severity == "warning" and n.code not in _ON_INTERVALS]

    @cached_property
    def _solved(self) -> Solution:
        estimand = "survival" if self.cause is None else "incidence"
        return solve(estimand, self.sample, by=self.groups, cause=self.cause, level=self.level)

    @cached_property
    def _chart(self) -> CurveChart:
        chart = chart_of(self._solved)
        return replace(chart, title=f"{chart.title}{self.finding}")
