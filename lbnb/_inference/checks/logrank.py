"""The log-rank test with delayed entry: (O − E)ᵀ V⁻ (O − E) over the groups, compared with χ²."""

import numpy as np

from lbnb._inference.models.influence import Influence
from lbnb._inference.numerics.chunks import gram, sums_by
from lbnb._inference.observations.risk_sets import RiskSets
from lbnb._types import Floats, Ints


def logrank_sums(risk: RiskSets, group: Ints, groups: int) -> tuple[Floats, Floats, Floats]:
    """The events observed and expected in each group, and the covariance of their differences.

    With weights or clusters that is the robust one, from the residuals of the score.
    """
    group, (deaths, at_risk) = group[risk.order], risk.counts()
    mass = np.ones(len(group)) if risk.units.mass is None else risk.units.mass

    def shares(some: slice) -> tuple[Floats, Floats]:
        members = 1.0 * (group == np.arange(groups)[some, None])
        return members, risk.sums(members * mass) / at_risk

    exposure = risk.within((deaths / at_risk)[None])[0]
    observed, expected = (sums_by(group, mass * each, groups) for each in (risk.event, exposure))
    if risk.units.robust:
        own = risk.event - exposure

        def residuals(some: slice) -> tuple[int, Floats]:
            members, share = shares(some)
            derivatives = (
                members * own - risk.at_event(share) + risk.within(share * (deaths / at_risk))
            )
            return 0, risk.units.sums(derivatives)

        sources = risk.units.sums(own[None]).shape[1]
        others = Influence(groups - 1, sources, residuals, len(group)).covariance()
        # The last group's residuals are minus the sum of the others'.
        to_all = np.vstack([np.eye(groups - 1), -np.ones(groups - 1)])
        return observed, expected, to_all @ others @ to_all.T
    hypergeometric = deaths * (at_risk - deaths) / np.maximum(at_risk - 1, 1)
    products = gram(
        lambda some: shares(some)[1] * np.sqrt(hypergeometric), groups, len(deaths), len(group)
    )
    # The shares add to one, so each row of the covariance adds to zero.
    return observed, expected, np.diag(products.sum(axis=1)) - products


def chi_square(score: Floats, covariance: Floats) -> tuple[float, int]:
    """The statistic and its degrees of freedom, which are fewer if groups never meet."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > max(1e-10 * values[-1], 1e-12)
    if not kept.any():
        return np.nan, 0
    return float(((score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())
