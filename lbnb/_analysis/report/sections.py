"""Putting the documents of several results together as one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import pandas as pd

from lbnb._analysis.requests.groups import Groups
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.documents.methods_text import NO_METHODS, MethodsText
from lbnb._notes import Note, distinct, reworded


def sample_section(sample: Sample, groups: Groups | None, remarks: Sequence[Note]) -> Document:
    data = data_of(sample)
    lives, events = data.count_subjects(), data.count_events()
    counts = {}
    if data.rows_given is not None:
        counts = {"rows given": data.rows_given, "left out": data.rows_given - sample.n}
    counts |= {"in the sample": sample.n} | ({} if lives == sample.n else {"lives": lives})
    counts |= {"events": events, "censored": lives - events}
    for place, cause in enumerate(data.causes):
        counts[f"cause {cause}"] = data.count_events(data.cause == place)
    if sample.start is not None:
        counts[f"beyond {numbers.plain(sample.start)}"] = data.count_subjects(
            sample.time > sample.start
        )
    unit = f" {sample.unit}" if sample.unit else ""
    shortest, longest = map(numbers.plain, (sample.time.min(), sample.time.max()))
    complete = groups if groups is not None and groups.whole.n == sample.n else None
    lines = [
        wording.design_line(sample, complete),
        f"Times run from {shortest} to {longest}{unit}.",
    ]
    lines += [f"Source: {sample.source}"] if sample.source else []
    frame = pd.DataFrame([counts])
    notes = distinct([*sample.notes, *remarks, *(groups.notes if groups else ())])
    return Document("The sample", lines, frame.map("{:,}".format), notes=notes, frame=frame)


def without_repeats(sections: Sequence[Document]) -> Iterator[Document]:
    """What the first section says of the sample is not said again.

    All else stays where it is, since two parts may have the same finding or the same fault.
    """
    first, *others = sections
    yield first
    for section in others:
        yield replace(
            section,
            lines=[a for a in section.lines if not any(b.startswith(a) for b in first.lines)],
            notes=[note for note in section.notes if note not in first.notes],
        )


def all_warnings(sections: Mapping[str, Document]) -> list[Note]:
    """Each once, after the subjects that it bears on. Those of the first bear on all."""
    first = next(iter(sections))
    subjects: dict[Note, list[str]] = {}
    for subject, section in sections.items():
        general = section.general_notes
        for note in section.all_notes:
            if note.severity == "warning":
                place = subject if note in general else f"{subject}, marked rows"
                subjects.setdefault(note, []).append(place)
    return [
        note if first in names else reworded(note, f"({'; '.join(names)}) ", note)
        for note, names in subjects.items()
    ]


def all_methods(sample: Sample, topics: Mapping[str, Sequence[MethodsText]]) -> MethodsText:
    """A paragraph on the sample, and then one for each topic that says what else it needs.

    A topic repeats what it shares with another, or a reader could not tell what it used. One that
    has fewer rows or another design so describes them anew.
    """
    total = methods_text.of_design(sample)
    for topic, parts in topics.items():
        merged = reduce(_merged, (methods.sentences for methods in parts))
        own = " ".join(each for each in merged if each not in total.sentences)
        total += replace(sum(parts, NO_METHODS), sentences=(), further=(f"{topic}. {own}",))
    return total


def _merged(said: tuple[str, ...], more: tuple[str, ...]) -> tuple[str, ...]:
    """Each new sentence goes before the next that the two have in common."""
    merged, place = list(said), len(said)
    for each in reversed(more):
        if each in merged:
            place = min(place, merged.index(each))
        else:
            merged.insert(place, each)
    return tuple(merged)
