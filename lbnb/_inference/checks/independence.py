"""Kendall's τ between entry and lifetime, over the pairs whose order truncation could not fix."""

from dataclasses import dataclass

import numpy as np

from lbnb._inference.numerics.chunks import CACHE_CELLS
from lbnb._inference.numerics.ranks import Ranked, ascending
from lbnb._inference.observations.risk_sets import RiskSets
from lbnb._types import Floats, Ints


@dataclass(frozen=True)
class Concordance:
    """Kendall's τ, its standard error and the number of comparable pairs.

    For each event, in order of time, `leads` is the mean of sign(entry − the event's own entry)
    over the `others` who were at risk then and outlasted it.
    """

    tau: float
    se: float
    pairs: float
    leads: Floats
    others: Floats


def concordance(risk: RiskSets) -> Concordance:
    """A pair counts if both had entered before the earlier time, and that time is an event.

    Every row must have some time at risk. A pair with a tie in either counts, as zero.
    """
    time, event, entry, units = risk.time, risk.event, risk.entry, risk.units
    mass = np.ones(len(time)) if units.mass is None else units.mass
    event_mass = mass * event
    by_entry = ascending(entry)
    before, through = time.searchsorted(time), time.searchsorted(time, "right")
    entries = Ranked(entry[by_entry], mass[by_entry], True)
    exits, events = Ranked(time, mass, True), Ranked(time, event_mass, True)
    late = entries.size - entries.rank(time)
    ranks, unseen = np.empty(len(time), np.intp), np.empty(len(time))
    ranks[by_entry] = np.append(0, np.cumsum(np.diff(entries.values) > 0))
    unseen[by_entry] = events.rank(entries.values, "right")

    # With those who outlast the row, less those who entered too late to have been at risk.
    later = (
        balances(ranks[::-1], mass[::-1], len(time) - through[event], ranks[event]) - late[event]
    )
    others = (exits.size - exits.rank(time, "right") - late)[event]
    # With the events before the row's, less those before its entry.
    signs = (
        -balances(ranks[event], mass[event], np.append(0, np.cumsum(event))[before], ranks) - unseen
    )
    signs[event] += later

    counted = events.rank(time) - unseen
    counted[event] += others
    tied_events = events.rank(time, "right") - events.rank(time)
    own = mass / (1 if units.counts is None else units.counts)
    counted += np.where(event, exits.rank(time, "right") - exits.rank(time) - own, tied_events)

    pairs = counted @ mass
    if not pairs > 1e-9:
        return Concordance(np.nan, np.nan, 0.0, later, others)
    tau = signs @ mass / pairs
    se = 2 * np.linalg.norm(units.sums((signs - tau * counted)[None])) / pairs
    return Concordance(float(tau), float(se), float(pairs / 2), later / others, others)


def balances(values: Ints, weights: Floats, prefix: Ints, asked: Ints) -> Floats:
    """For each query, Σ weights · sign(values − asked) over the first `prefix` points.

    Values are whole numbers from 0. The points are split by one bit at a time, keeping their order,
    and each query follows those that agree with it so far. That is log n passes of linear work.
    """
    bits = int(max(values.max(initial=0), asked.max(initial=0))).bit_length()
    if len(values) <= CACHE_CELLS or not bits:
        return _in_one_array(values, weights, prefix, asked, bits)
    top, balance = 1 << (bits - 1), np.empty(len(asked))
    high, wanted = values >= top, asked >= top
    # Each half is finished first, to fit the cache: without that, large_cohorts.py is 29% slower.
    for same, queries, sign in ((high, wanted, -1), (~high, ~wanted, 1)):
        points, rows = np.flatnonzero(same), np.flatnonzero(queries)
        own, others = (np.append(0, np.cumsum(x))[prefix[rows]] for x in (same, weights * ~same))
        half = values[points] & (top - 1), weights[points], own, asked[rows] & (top - 1)
        balance[rows] = sign * others + balances(*half)
    return balance


def _in_one_array(values: Ints, weights: Floats, prefix: Ints, asked: Ints, bits: int) -> Floats:
    """A wavelet matrix: a query follows a stretch of the array."""
    first, last, balance = np.zeros_like(prefix), prefix, np.zeros(len(prefix))
    zeros, cumulative = np.zeros(len(values) + 1, dtype=np.intp), np.zeros((2, len(values) + 1))
    for bit in reversed(range(bits)):
        is_set, wanted = (values >> bit) & 1 == 1, (asked >> bit) & 1
        np.cumsum(~is_set, out=zeros[1:])
        # A query that has the bit is above those that lack it, and the reverse.
        np.cumsum(weights * is_set, out=cumulative[0, 1:])
        np.cumsum(weights * ~is_set, out=cumulative[1, 1:])
        offset = wanted * len(zeros)
        balance += (cumulative.take(last + offset) - cumulative.take(first + offset)) * (
            1 - 2 * wanted
        )
        first, last = (
            np.where(wanted, zeros[-1] + place - (before := zeros[place]), before)
            for place in (first, last)
        )
        order = np.argsort(is_set, kind="stable")
        values, weights = values[order], weights[order]
    return balance
