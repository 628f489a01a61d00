"""The Aalen–Johansen estimator of cumulative incidence: F(t) = Σ S(tₖ−) d₁ₖ / rₖ over tₖ ≤ t."""

from dataclasses import replace
from typing import Self

import numpy as np

from lbnb._inference.estimands.curves import Curves
from lbnb._inference.estimands.estimand import Estimand
from lbnb._inference.estimands.windows import Windows
from lbnb._inference.models.influence import Influence
from lbnb._inference.models.product_limit.hazards import CauseHazards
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
        """From the multinomial at each event time, which gives the variance that ℓ implies."""
        sources = 3 * (len(self._times) + 1)
        return Influence(
            len(windows), sources, lambda r: (0, self._hazards(windows[r]).influence())
        )

    def row_derivatives(self, windows: Windows) -> Floats:
        inside, zero = self._inside(windows)
        marked, other, surviving = self._hazards(windows).derivatives()[:, :, :-1] * inside
        # Where the curve reaches zero, the other causes took the place of surviving.
        other = np.where(self._times == zero[:, None], surviving, other)
        risk = self.risk
        own = np.where(
            self._marked, risk.at_event(marked - surviving), risk.at_event(other - surviving)
        )
        return risk.as_given(risk.within(surviving) + own)

    def curve(self) -> Curves:
        return replace(super().curve(), shares=self.shares[None])

    def informative(self, estimand: Estimand, windows: Windows) -> Ints:
        return self.risk.events_in(windows, self._marked)

    @property
    def _marked_events(self) -> Ranked:
        return self.risk.units.weighed(self.risk.time, self._marked, ordered=True)

    def _curves_for(self, masses: Floats) -> Curves:
        return replace(super()._curves_for(masses), shares=self._shares_for(masses))

    def _shares_for(self, masses: Floats) -> Floats:
        marked, every = (
            self.risk.event_sums(masses * rows) for rows in (self._marked, self.risk.event)
        )
        return np.asarray(marked / np.where(every > 0, every, 1))

    def _inside(self, windows: Windows) -> tuple[Bools, Floats]:
        """The event times whose outcome is open, and when each curve reaches zero."""
        zero, times = self._zero_time(windows), self._times
        inside = (times > windows.after[:, None]) & (times <= windows.until[:, None])
        before, at = times < zero[:, None], times == zero[:, None]
        return inside & (before | (at & (self.shares < 1))), zero

    def _hazards(self, windows: Windows) -> CauseHazards:
        (inside, zero), times = self._inside(windows), self._times
        outcomes, last = windows.outcomes(times[None]), times == zero[:, None]
        return CauseHazards.of(outcomes, inside, last, self._deaths, self.shares, self._at_risk)


def product_limit(data: SurvivalData, entry: Floats | None) -> ProductLimitModel:
    """The estimator of survival, or of cumulative incidence if some events are marked."""
    if data.marked is None:
        return ProductLimitModel(data.time, data.event, entry, data.units)
    return AalenJohansenModel(data.time, data.event, entry, data.units, data.marked)
