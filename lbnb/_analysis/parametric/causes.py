"""The hazard of one cause, for which events from the others censor."""

from dataclasses import dataclass, replace

import numpy as np

from lbnb._analysis.requests.groups import chosen_causes
from lbnb._data.sample.sample import Sample, data_of
from lbnb._data.sample.sample_data import SampleData
from lbnb._display import numbers
from lbnb._errors import DataError, LbnbError
from lbnb._inference.designs import TRUNCATED, UNBIASED
from lbnb._messages import Message, option
from lbnb._notes import Note, warning

_NAME_NONE = "To fit all causes together, ask for none."


@dataclass(frozen=True)
class Cause:
    """Some `places` among a sample's causes, taken as one."""

    places: tuple[int, ...]
    name: str

    def alone(self, state: SampleData, share: float = 0.5) -> SampleData:
        """The rows with only these events. Another that lies in an interval censors its row this
        `share` of the way through.
        """
        assert state.cause is not None
        own = np.isin(state.cause, self.places)
        changed = replace(state, event=own, cause=None, causes=(), recipe=None)
        if state.earliest is None or state.latest is None:
            return changed
        time = np.where(own, state.time, state.earliest + share * (state.latest - state.earliest))
        earliest, latest = (np.where(own, end, time) for end in (state.earliest, state.latest))
        return replace(changed, time=time, earliest=earliest, latest=latest)

    def others(self, state: SampleData) -> "Cause":
        places = (place for place in range(len(state.causes)) if place not in self.places)
        return Cause(tuple(places), f"other than {self.name}")

    @property
    def caution(self) -> Note:
        return warning(
            "cause-alone",
            f"This is what would happen if cause {self.name} acted alone, which holds only if the "
            "causes are independent; the data cannot check that. For the chance of an event from "
            "it while the other causes act, use incidence.",
        )


def chosen_cause(sample: Sample, cause: object) -> Cause | None:
    """None if every event counts, as it does in a sample that has only this cause."""
    state = data_of(sample)
    if cause is None:
        return None
    if not state.design.follows_up:
        raise _selected_by_all(state, Message(_NAME_NONE))
    places = chosen_causes(sample, cause)
    if len(places) > 1:
        raise LbnbError("A cause-specific fit is for one cause. Fit one for each.")
    if len(state.causes) == 1:
        return None
    if state.design.selects_by_all_causes:
        raise _selected_by_all(state, _cure(state))
    return Cause((places[0],), numbers.label(state.causes[places[0]]))


def _selected_by_all(state: SampleData, cure: Message) -> DataError:
    return DataError(
        f"Under the {state.design.label(state.bias)} design the chance of being sampled depends on "
        "the lifetime from all causes, so one cause cannot be fitted with the others as "
        "censoring. ",
        cure,
    )


def _cure(state: SampleData) -> Message:
    truncated = Message(option("design", TRUNCATED.name), ", which conditions on each entry.")
    if state.entry is not None and state.design.needs_steady_onsets(state):
        return Message("Give ", truncated)
    cure = Message(_NAME_NONE)
    if state.design.needs_steady_onsets(state):
        cure = Message("With times of ", option("entry"), ", give ", truncated, " ", cure)
    if state.design.tells_causes(state.censored) and not state.interval_censored:
        cure = Message(cure, " For each cause's share, use incidence.")
    if state.design_assumed:
        opening = "That design was assumed: if everyone was followed from the origin, give "
        return Message(opening, option("design", UNBIASED.name), ". ", cure)
    return cure
