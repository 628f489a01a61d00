"""The incidence of one cause among several, with delayed entry and censoring."""

from dataclasses import replace
from typing import Self

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.product_limit.hazards import CauseSteps
from lbnb._inference.models.product_limit.model import ProductLimitModel
from lbnb._inference.numerics.ranks import Ranked
from lbnb._inference.observations.sampling_units import SamplingUnits
from lbnb._inference.observations.survival_data import SurvivalData
from lbnb._types import Bools, Floats, Ints


class AalenJohansenModel(ProductLimitModel):
    errors_by_row = True

    def __init__(
        self, time: Floats, event: Bools, entry: Floats | None, units: SamplingUnits, marked: Bools
    ) -> None:
        super().__init__(time, event, entry, units)
        self._marked, mass = marked[self.risk.order], self.risk.units.mass
        self.shares = self._shares_for(np.ones((1, len(time))) if mass is None else mass[None])[0]

    def merged(self, firsts: Ints) -> Self:
        coarse, hazards = super().merged(firsts), self._deaths / self._at_risk
        marked, total = (np.add.reduceat(h, firsts) for h in (hazards * self.shares, hazards))
        coarse.shares = marked / total
        return coarse

    def influence(self, windows: Windows) -> Influence:
        """By the multinomials, which is the variance that ℓ has."""
        sources = 3 * (len(self._times) + 1)
        return Influence(
            len(windows), sources, lambda r: (0, self._hazards(windows[r]).influence())
        )

    def row_slopes(self, windows: Windows) -> Floats:
        inside, zero = self._inside(windows)
        marked, other, going = self._hazards(windows).slopes()[:, :, :-1] * inside
        # Where the curve reaches zero, the other causes took the place of going on.
        other = np.where(self._times == zero[:, None], going, other)
        risk = self.risk
        ended = np.where(self._marked, risk.at_end(marked - going), risk.at_end(other - going))
        return risk.as_given(risk.within(going) + ended)

    def curve(self) -> Curves:
        return replace(super().curve(), shares=self.shares[None])

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self.risk.events_in(windows, self._marked)

    @property
    def _marked_ends(self) -> Ranked:
        return self.risk.units.weighed(self.risk.time, self._marked, ordered=True)

    def _curves_for(self, masses: Floats) -> Curves:
        return replace(super()._curves_for(masses), shares=self._shares_for(masses))

    def _shares_for(self, masses: Floats) -> Floats:
        marked, every = (self.risk.ended(masses * rows) for rows in (self._marked, self.risk.event))
        return np.asarray(marked / np.where(every > 0, every, 1))

    def _inside(self, windows: Windows) -> tuple[Bools, Floats]:
        """The event times whose outcome is open, and when each curve reaches zero."""
        zero, times = self._zero_time(windows), self._times
        inside = (times > windows.after[:, None]) & (times <= windows.until[:, None])
        before, at = times < zero[:, None], times == zero[:, None]
        return inside & (before | (at & (self.shares < 1))), zero

    def _hazards(self, windows: Windows) -> CauseSteps:
        (inside, zero), times = self._inside(windows), self._times
        worth, last = windows.outcomes(times[None]), times == zero[:, None]
        return CauseSteps.of(worth, inside, last, self._deaths, self.shares, self._at_risk)


def product_limit(data: SurvivalData, entry: Floats | None) -> ProductLimitModel:
    """Of survival, or of the incidence of the ends that are marked."""
    if data.marked is None:
        return ProductLimitModel(data.time, data.event, entry, data.units)
    return AalenJohansenModel(data.time, data.event, entry, data.units, data.marked)
