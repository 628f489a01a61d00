"""The check that the time of entry says nothing about the lifetime."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lbnb import _references as works
from lbnb._analysis.diagnostics.common import small_test
from lbnb._analysis.diagnostics.estimates import check_sampling_units
from lbnb._analysis.requests.options import with_entries
from lbnb._analysis.results import methods_text, wording
from lbnb._analysis.results.result import Result
from lbnb._data.sample.checks import rows_dropped
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.figures.checks import RankChart
from lbnb._docstrings import documented
from lbnb._inference.checks.independence import concordance
from lbnb._inference.observations.risk_sets import RiskSets
from lbnb._notes import Note, info, warning
from lbnb._types import Floats

_SIGNIFICANCE = 0.05
_FEW_EVENTS = 30
_HEADLINES = {
    "independence-rejected": "Entry and lifetime look dependent",
    "independence-not-rejected": "No evidence that lifetime depends on entry",
    "independence-unknown": "The test of independence cannot be made",
}


class Independence(Result):
    """The test that entry says nothing about the lifetime, made by `independence`.

    Attributes
    ----------
    tau : float
        The conditional Kendall's τ. It is positive if those who enter later survive longer.
    statistic : float
        τ over its standard error.
    pvalue : float
        The two-sided p-value.

    Examples
    --------
    >>> import lbnb
    >>> lbnb.independence(lbnb.datasets.load("channing")).conclusion.code
    'independence-not-rejected'
    """

    def __init__(self, sample: Sample, entry: Floats) -> None:
        self._sample, data = sample, data_of(sample)
        began = np.maximum(entry, sample.start or 0.0)
        self._used = used = sample.time > began
        rows = data.rows(used)
        # Those who entered before `start` keep their order, though it fixes none of their pairs.
        self._risk = RiskSets(rows.time, rows.event, rows.entry, rows.units)
        with np.errstate(all="ignore"):
            self._found = found = concordance(self._risk)
        self.tau = found.tau
        self.statistic = found.tau / found.se if found.se > 1e-12 else math.nan
        self.pvalue = float(2 * ndtr(-abs(self.statistic)))

    @property
    def conclusion(self) -> str:
        """What the test says of the truncated design, in a sentence or two."""
        return self._verdict

    def to_frame(self) -> pd.DataFrame:
        """Give the test in one row.

        Returns
        -------
        pandas.DataFrame
            ``tau, statistic, p, n, note``.
        """
        row = {"tau": self.tau, "statistic": self.statistic, "p": self.pvalue, "n": self._subjects}
        return pd.DataFrame([{**row, "note": str(self.conclusion)}])

    @property
    def _subjects(self) -> int:
        return data_of(self._sample).count_subjects(self._used)

    @property
    def _verdict(self) -> Note:
        if math.isnan(self.pvalue):
            return warning(
                "independence-unknown",
                "The test cannot be made: too few pairs were at risk together, with different "
                "entries, when one of them had the event.",
            )
        figures = f"τ = {self.tau:.2f}, {numbers.p_equals(self.pvalue)}"
        if self.pvalue < _SIGNIFICANCE:
            return warning(
                "independence-rejected",
                f"Independence of entry and lifetime is rejected ({figures}): at the same time "
                "since onset, those who entered later have the event "
                f"{'later' if self.tau > 0 else 'sooner'}. Estimates that allow for late entry "
                "assume otherwise, and may be biased. Look for a covariate, such as the year of "
                "onset, that explains it, and analyse within its groups.",
            )
        return info(
            "independence-not-rejected",
            f"There is no evidence that the lifetime depends on entry ({figures}). The test sees "
            "only those who were sampled, and only a dependence in one direction.",
        )

    def _describe(self) -> Document:
        sample, verdict = self._sample, self._verdict
        tau, z = (
            numbers.MISSING if math.isnan(v) else f"{v:.{d}f}"
            for v, d in ((self.tau, 3), (self.statistic, 2))
        )
        events = data_of(sample).count_events(self._used)
        row = {
            "τ": tau,
            "z": z,
            "p": numbers.pvalue(self.pvalue),
            "n": f"{self._subjects:,}",
            "events": f"{events:,}",
        }
        lines = [
            "If the lifetime does not depend on entry, then of two at risk together, the one who "
            "entered first is no more likely to have the event first (conditional Kendall's τ).",
            *wording.counts_beyond_start(sample),
        ]
        notes = [verdict, *check_sampling_units(sample), *sample.notes]
        if events < _FEW_EVENTS:
            notes.insert(1, small_test(f"{_FEW_EVENTS} events"))
        if unfollowed := int(np.count_nonzero(~self._used & (sample.time > (sample.start or -1)))):
            notes.append(rows_dropped(unfollowed, "no time at risk after entry"))
        risk, found = self._risk, self._found
        chart = RankChart(
            risk.time[risk.event],
            (1 - found.leads) / 2,
            found.others * (1 if risk.units.mass is None else risk.units.mass[risk.event]),
            f"{_HEADLINES[verdict.code]} (τ = {tau}, {numbers.p_equals(self.pvalue)})\n"
            "Under independence, the line stays near one half",
            wording.with_unit("Time of the event", sample.unit),
            "Share of those at risk who had entered earlier",
        )
        methods = methods_text.of_sample(sample) + methods_text.sentence(
            "The independence of entry and lifetime was tested by the conditional Kendall's τ",
            works.MARTIN_BETENSKY,
            ".",
        )
        table = pd.DataFrame([row])
        return Document(
            "Check of independence", lines, table, (), notes, (), chart, [notes[:1]], methods
        )


@documented
def independence(sample: Sample) -> Independence:
    """Test whether the lifetime is independent of the time of entry.

    The truncated design assumes that it is. The test sees only subjects who were sampled, so
    passing it proves nothing about the others.

    Parameters
    ----------
    sample : Sample
        It must have entry times.

    Returns
    -------
    Independence

    See Also
    --------
    stationarity : The further assumption that the length-biased design makes.

    References
    ----------
    {MARTIN_BETENSKY}

    Examples
    --------
    >>> import lbnb
    >>> men = lbnb.datasets.load("channing").where(sex="male")
    >>> round(lbnb.independence(men).tau, 2)
    0.19
    """
    return Independence(*with_entries(sample, "The check of independence"))
