"""The figure of results that have no curve of their own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lbnb._analysis.one_sample import solve
from lbnb._analysis.requests.groups import Groups
from lbnb._analysis.results.description import chart_of
from lbnb._data.sample.sample import Sample
from lbnb._display.figures.curves import CurveChart

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class SurvivalCurves:
    """Survival by group, worked out only when it is drawn."""

    sample: Sample
    groups: Groups | None
    level: float = 0.95
    remark: str = ""

    def draw(self, ax: "Axes") -> None:
        self._chart.draw(ax)

    def size(self) -> tuple[float, float]:
        return self._chart.size()

    def with_table(self) -> CurveChart:
        return self._chart.with_table()

    @cached_property
    def _chart(self) -> CurveChart:
        options: dict[str, Any] = {"method": "el", "level": self.level, "rng": 0, "resamples": None}
        chart = chart_of(*solve(self.sample, "survival", None, self.groups, **options))
        return replace(chart, title=f"{chart.title}{self.remark}")
