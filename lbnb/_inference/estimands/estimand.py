"""What can be estimated. Each estimand is defined here and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from lbnb import _references as works
from lbnb._errors import LbnbError, unknown_name
from lbnb._inference.estimands.windows import Windows
from lbnb._types import Floats, Ints


@dataclass(frozen=True)
class Estimand:
    name: str
    title: str
    definition: str
    # From the numbers of events before t, by t and after t: how many inform the estimate.
    informative: Callable[[Ints, Ints, Ints], Ints]
    residual: bool = False  # conditional on T > t, and counted from t
    area: bool = False
    quantile: bool = False
    of_cause: bool = False
    # The paper that gives its confidence intervals and bands for complete length-biased data.
    source: works.Work | None = None

    @property
    def in_time_units(self) -> bool:
        return self.area or self.quantile

    @property
    def takes_horizon(self) -> bool:
        return self.residual and self.area

    @property
    def options(self) -> tuple[str, ...]:
        """The arguments that only some estimands take."""
        return ("q",) if self.quantile else ("horizon", "band") if self.takes_horizon else ("band",)

    def __reduce__(self) -> tuple[Callable[[str], "Estimand"], tuple[str]]:
        return find_estimand, (self.name,)

    def count_informative(
        self,
        windows: Windows,
        rank: Callable[[Floats, Literal["left", "right"]], Ints],
        events: int,
    ) -> Ints:
        """How many events inform each window. `rank` is `searchsorted` among their times."""
        t = windows.after if self.residual else np.maximum(windows.until, windows.after)
        skipped, before, by = rank(windows.after, "right"), rank(t, "left"), rank(t, "right")
        return self.informative(np.maximum(before - skipped, 0), by - skipped, events - by)

    def windows(
        self, times: Floats, start: float | None = None, horizon: float | None = None
    ) -> Windows:
        """The windows at `times`. Those of a quantile are open: its search closes them."""
        reached = np.full(len(times), -np.inf if start is None else start)
        replicate = np.zeros(len(times), dtype=np.intp)
        if not self.residual:
            origin = np.zeros(len(times))
            return Windows(reached, times, origin, replicate, self.area, self.of_cause)
        until = np.full(len(times), np.inf if horizon is None else horizon)
        return Windows(np.maximum(times, reached), until, times, replicate, self.area)


ESTIMANDS = {
    estimand.name: estimand
    for estimand in (
        Estimand(
            "mrl",
            "Mean residual life",
            "the average time left for those who have lasted beyond t",
            residual=True,
            area=True,
            informative=lambda before, by, after: after,
            source=works.FAKOOR,
        ),
        Estimand(
            "rmst",
            "Restricted mean survival time",
            "the average lifetime, counting no time beyond t",
            area=True,
            informative=lambda before, by, after: before,
            source=works.MOHAMMADIAN,
        ),
        Estimand(
            "qrl",
            "Quantile residual life",
            "the further time by which {share} of those who have lasted beyond t "
            "have had the event",
            residual=True,
            quantile=True,
            informative=lambda before, by, after: after,
        ),
        Estimand(
            "survival",
            "Survival probability",
            "the chance of lasting beyond t",
            informative=lambda before, by, after: np.minimum(by, after),
        ),
        Estimand(
            "incidence",
            "Cumulative incidence",
            "the chance of an event from the cause by t, when other causes may come first",
            informative=lambda before, by, after: np.minimum(by, after),
            of_cause=True,
        ),
        Estimand(
            "time_lost",
            "Time lost",
            "the average time before t that is lost to events from the cause",
            area=True,
            informative=lambda before, by, after: before,
            of_cause=True,
        ),
    )
}


def find_estimand(name: object) -> Estimand:
    """The estimand of a name, or of the public function that bears it."""
    key = str(getattr(name, "__name__", name)).lower().replace("-", "_")
    if key not in ESTIMANDS:
        raise LbnbError(unknown_name("estimand", name, ESTIMANDS))
    return ESTIMANDS[key]


def estimand_without_cause(name: object, lack: str) -> Estimand:
    """The named estimand, unless it is of one cause. `lack` says why those are unavailable."""
    estimand = find_estimand(name)
    if estimand.of_cause:
        others = ", ".join(key for key, each in ESTIMANDS.items() if not each.of_cause)
        raise LbnbError(f"{lack}, so it has no {estimand.name}. Choose from: {others}.")
    return estimand
