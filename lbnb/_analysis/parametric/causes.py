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

    def alone(self, data: SampleData, share: float = 0.5) -> SampleData:
        """The data with events from other causes as censoring.

        One that lies in an interval censors its row this `share` of the way through.
        """
        assert data.cause is not None
        own = np.isin(data.cause, self.places)
        changed = replace(data, event=own, cause=None, causes=(), recipe=None)
        if data.earliest is None or data.latest is None:
            return changed
        time = np.where(own, data.time, data.earliest + share * (data.latest - data.earliest))
        earliest, latest = (np.where(own, end, time) for end in (data.earliest, data.latest))
        return replace(changed, time=time, earliest=earliest, latest=latest)

    def others(self, data: SampleData) -> "Cause":
        places = (place for place in range(len(data.causes)) if place not in self.places)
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
    data = data_of(sample)
    if cause is None:
        return None
    if not data.design.follows_up:
        raise _selected_by_all(data, Message(_NAME_NONE))
    places = chosen_causes(sample, cause)
    if len(places) > 1:
        raise LbnbError("A cause-specific fit is for one cause. Fit one for each.")
    if len(data.causes) == 1:
        return None
    if data.design.selects_by_all_causes:
        raise _selected_by_all(data, _cure(data))
    return Cause((places[0],), numbers.label(data.causes[places[0]]))


def _selected_by_all(data: SampleData, cure: Message) -> DataError:
    return DataError(
        f"Under the {data.design.label(data.bias)} design the chance of being sampled depends on "
        "the lifetime from all causes, so one cause cannot be fitted with the others as "
        "censoring. ",
        cure,
    )


def _cure(data: SampleData) -> Message:
    truncated = Message(option("design", TRUNCATED.name), ", which conditions on each entry.")
    if data.entry is not None and data.design.needs_steady_onsets(data):
        return Message("Give ", truncated)
    cure = Message(_NAME_NONE)
    if data.design.needs_steady_onsets(data):
        cure = Message("With times of ", option("entry"), ", give ", truncated, " ", cure)
    if data.design.tells_causes(data.censored) and not data.interval_censored:
        cure = Message(cure, " For each cause's share, use incidence.")
    if data.design_assumed:
        opening = "That design was assumed: if everyone was followed from the origin, give "
        return Message(opening, option("design", UNBIASED.name), ". ", cure)
    return cure
