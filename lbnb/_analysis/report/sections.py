"""Putting the documents of several results together as one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, state_of
from lbnb._display import numbers
from lbnb._display.documents.document import Document
from lbnb._display.documents.methods import Methods
from lbnb._notes import Note, distinct, reworded


def sample_section(sample: Sample, remarks: Sequence[Note]) -> Document:
    state = state_of(sample)
    lives, events = state.count_lives(), state.count_ends()
    counts = {}
    if state.rows_given is not None:
        counts = {"rows given": state.rows_given, "left out": state.rows_given - sample.n}
    counts |= {"in the sample": sample.n} | ({} if lives == sample.n else {"lives": lives})
    counts |= {"events": events, "censored": lives - events}
    for place, cause in enumerate(state.causes):
        counts[f"cause {cause}"] = state.count_ends(state.cause == place)
    if sample.start is not None:
        counts[f"beyond {numbers.plain(sample.start)}"] = state.count_lives(
            sample.time > sample.start
        )
    unit = f" {sample.unit}" if sample.unit else ""
    shortest, longest = map(numbers.plain, (sample.time.min(), sample.time.max()))
    lines = [wording.design_line(sample), f"Times run from {shortest} to {longest}{unit}."]
    lines += [f"Source: {sample.source}"] if sample.source else []
    frame, notes = pd.DataFrame([counts]), distinct([*sample.notes, *remarks])
    return Document("The sample", lines, frame.map("{:,}".format), notes=notes, frame=frame)


def without_repeats(sections: Sequence[Document]) -> Iterator[Document]:
    """A line, or a note on a whole section, is given only where it first applies."""
    said: set[str] = set()
    for section in sections:
        yield replace(
            section,
            lines=[line for line in section.lines if line not in said],
            notes=[note for note in section.notes if note not in said],
        )
        said |= {*section.lines, *section.notes}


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


def all_methods(sample: Sample, sections: Sequence[Document]) -> Methods:
    """Every part opens by counting its rows, which may be fewer than the sample's."""
    total = methods_text.of_design(sample)
    for methods in (section.methods for section in sections if section.methods.sentences):
        count, *others = methods.sentences
        if count != total.sentences[0]:
            count = f"Where rows with a missing value were left out, {count[0].lower()}{count[1:]}"
        total += replace(methods, sentences=(count, *others))
    return total
