"""The sentences of a methods paragraph. Each says only what was done."""

import math
from collections.abc import Sequence

from lbnb import _references as works
from lbnb._analysis.requests.request import Request
from lbnb._analysis.results import wording
from lbnb._data.sample.sample import Sample, state_of
from lbnb._display.documents.methods import NO_METHODS, Methods
from lbnb._display.numbers import counted, percent, plain
from lbnb._inference.limits.methods import Method
from lbnb._inference.models.model import Model
from lbnb._references import Cited, Work
from lbnb._version import __version__

SOFTWARE = Methods(closing=f"The analysis used lbnb {__version__}.")


def sentence(*parts: str | Cited | Work) -> Methods:
    """A work is cited where it stands among the parts."""
    text, cited = "", list[Work]()
    for part in parts:
        words, sources = (
            (part, ())
            if isinstance(part, str)
            else ("", (part,))
            if isinstance(part, Work)
            else part
        )
        text += words + (f" ({'; '.join(work.short for work in sources)})" if sources else "")
        cited += sources
    return SOFTWARE + Methods((text,), tuple(work.full for work in cited))


def of_sample(sample: Sample) -> Methods:
    state = state_of(sample)
    lives = state.count_lives()
    censored = lives - state.count_ends()
    unit = f", measured in {sample.unit}" if sample.unit else ""
    share = f"{censored:,} {'was' if censored == 1 else 'were'}" if censored else "none was"
    ends = f"of which {share} censored" if state.design.follows_up else "none of which had ended"
    said = sentence(f"The data were {counted(lives, 'lifetime')}{unit}, {ends}.")
    if state.completed_units:
        said += sentence(
            "Times recorded in completed units were moved to the middle of their unit."
        )
    said += _of_units(sample)
    if censored and state.design.follows_up:
        said += sentence("Censoring was assumed to say nothing about the time left.")
    if sample.start is not None:
        beyond = sample.time > sample.start
        ends = counted(state.count_ends(beyond), "observed end")
        said += sentence(
            f"Results are conditional on lasting beyond {plain(sample.start)}; "
            f"{state.count_lives(beyond):,} did{f', with {ends}' * state.design.follows_up}."
        )
    return said


def _of_units(sample: Sample) -> Methods:
    state, said = state_of(sample), NO_METHODS
    if state.spells is not None:
        said += sentence(f"Follow-up was recorded in {counted(sample.n, 'spell')}.")
    if state.units.weights is not None:
        said += sentence("Each was weighted by its sampling weight, which was taken as known.")
    if state.units.robust:
        clusters = f", summed within {state.units.size(sample.n):,} clusters"
        said += sentence(
            "Variances were robust (sandwich) estimates from influence values",
            clusters * (state.units.cluster is not None),
            ", with no small-sample correction.",
        )
    return said


def resampled_units(sample: Sample) -> str:
    units = state_of(sample).units
    return "clusters" if units.cluster is not None else "rows" if units.plain else "subjects"


def of_design(sample: Sample, extrapolates: bool = False) -> Methods:
    """A model that `extrapolates` reaches back before the first entry."""
    state = state_of(sample)
    said = of_sample(sample) + sentence(state.design.sampling(state))
    entry = None if extrapolates else state.design.truncation(state)
    if entry is not None and entry.min() > (sample.start or 0):
        said += sentence("Survival is conditional on reaching the earliest entry time.")
    return said


def of_curves(samples: Sequence[Sample], by: str | None = None) -> Methods:
    """Groups can differ in their estimator, as when only one has censored rows."""
    used = list(dict.fromkeys(state_of(s).design.estimator(state_of(s)) for s in samples))
    parts = [part for each in used for part in (" or, as the group required, by ", each)][1:]
    where = f", separately for each level of {by}" if by else ""
    what = "Survival" if state_of(samples[0]).marked is None else "The incidence of each cause"
    return sentence(f"{what} was estimated by ", *parts, f"{where}.")


def of_question(request: Request, models: Sequence[Model]) -> Methods:
    question = request.question
    if not question.estimand.in_time_units:
        return NO_METHODS
    meaning = wording.definition(question, "").strip(" .")
    open_ended = question.estimand.takes_horizon and question.horizon is None
    restricted = open_ended and any(model.known_until < math.inf for model in models)
    cut = (
        ", restricted to the last observed time where the curve had not reached zero"
        if restricted
        else ""
    )
    return sentence(f"{wording.quantity(question)} ({meaning}) was read from the curve{cut}.")


def of_limits(request: Request, from_pilot: bool, allowance: float | None = None) -> Methods:
    settings, said = request.settings, NO_METHODS
    for method in request.methods:
        shape = (
            " of constant width" if settings.band == "constant" and not method.likelihood else ""
        )
        kind = (
            f"A {percent(settings.level)} confidence band{shape}, simultaneous over "
            f"{counted(len(request.question.times), 'time')}, was"
            if settings.band
            else f"Pointwise {percent(settings.level)} confidence limits were"
        )
        how = Cited(method.title if method.likelihood else f"the {method.title}", method.sources)
        said += sentence(f"{kind} obtained by ", how, _resampling(method, request, from_pilot), ".")
    if state_of(request.sample).units.robust and any(m.likelihood for m in request.methods):
        said += sentence("The likelihood ratio was scaled to match the robust variance.")
    # A quantile's limits from its bootstrap error are symmetric.
    leaning = [m for m in request.methods if not (m.bootstrap and request.estimand.quantile)]
    if allowance is not None and leaning:
        said += sentence(
            "Each curve's limits were set on the log–log scale",
            ", and the lower one was reduced by the effect, under a smooth fit, of ends too early "
            "to be sampled" * bool(allowance),
            ".",
        )
    return said


def stationarity_test() -> Methods:
    return sentence(
        "The assumption that onsets came at a steady rate was tested by comparing the times "
        "before and after entry",
        works.ADDONA_WOLFSON,
        ".",
    )


def _resampling(method: Method, request: Request, from_pilot: bool) -> str:
    if not method.bootstrap:
        return ""
    count = request.settings.resamples_for(method)
    if method.calibrated and from_pilot:
        return f", from {count:,} samples drawn under the same design from a smooth fit to the data"
    return f", from {count:,} resamples of the {resampled_units(request.sample)}"
