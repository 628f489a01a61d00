"""Where data come from, and how each kind of source becomes a sample."""

import inspect
import io
import os
from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from types import MappingProxyType
from typing import Any

import pandas as pd

from lbnb._analysis.scripts.literals import column_source, enclosed, frame_source, literal
from lbnb._analysis.scripts.steps import Step, embedded, public, resampled, stated, variable
from lbnb._data.bundled.catalogue import DATA_SETS, load
from lbnb._data.reading import read
from lbnb._data.reading.hints import READ_HINTS
from lbnb._data.sample.sample import COHORT_COLUMNS, Sample, state_of
from lbnb._data.values.arrays import as_array, as_frame
from lbnb._data.values.matching import as_choices
from lbnb._inference.designs import DESIGNS
from lbnb._notebook.kit.memory import Memory
from lbnb._notebook.kit.problems import Incomplete
from lbnb._notes import Note, info

Options = Mapping[str, Any]

ROLES = ("time", "event", "entry", *COHORT_COLUMNS)
HINTS = tuple(hint.name for hint in READ_HINTS)
DATES = ("origin", "closing", "serial_dates", "dayfirst")
SPELLING = ("event_value", *DATES, "unit", "decimal", "counting")
SAMPLING = ("design", "start", "bias", "drop_invalid")
CENSUS = ("census", "follow_up")
SETTINGS = tuple(dict.fromkeys([*ROLES, *SAMPLING, *SPELLING, *HINTS, *CENSUS]))


class Source(ABC):
    """`takes` lists the settings that apply, and `defaults` has those that the data bring."""

    label: str
    takes: tuple[str, ...]
    why_not = "Only a file needs this."
    about: tuple[Note, ...] = ()
    defaults: Options = MappingProxyType({})
    notes: tuple[Note, ...] = ()

    def table(self, options: Options) -> pd.DataFrame | None:
        """The table whose columns can be given roles."""
        return None

    def rows(self, options: Options) -> pd.DataFrame | None:
        """The table by whose columns rows can be kept or grouped."""
        return self.table(options)

    @abstractmethod
    def sample(self, options: Options) -> Step:
        """`options` are the settings that it takes, and `where` if only some rows are kept."""

    def version(self) -> object:
        """Changes when the data do."""
        return None


class Bundled(Source):
    why_not = "A bundled data set needs no such setting."

    def __init__(self, name: str) -> None:
        known = DATA_SETS[name]
        self.label, self.defaults = name, known.defaults
        self._table = Memory[pd.DataFrame]()
        self.about = (info("source", f"{known.description} Source: {known.source}"),)
        self.takes = (
            *ROLES,
            *SAMPLING,
            "event_value",
            "counting",
            *inspect.signature(known.table).parameters,
        )

    def table(self, options: Options) -> pd.DataFrame:
        census = {name: options[name] for name in CENSUS if name in options}
        return self._table.get(census, lambda: DATA_SETS[self.label].table(**census))

    def sample(self, options: Options) -> Step:
        chosen = {**dict.fromkeys(ROLES), **options}
        changed = {k: v for k, v in chosen.items() if v != self.defaults.get(k)}
        return public(load, "datasets.load")(self.label, **changed).named("sample")


class Table(Source):
    takes = (*ROLES, *SAMPLING, *SPELLING)

    def __init__(self, data: Any, name: str | None) -> None:
        self.label, self._frame = name or "Your table", as_frame(data)
        if name is None:
            frame = self._frame = self._frame.copy()
            self._step = embedded(frame, "table", lambda: frame_source(frame))
        else:
            self._step = variable(data, name)

    def table(self, options: Options) -> pd.DataFrame:
        return self._frame

    def sample(self, options: Options) -> Step:
        return public(Sample)(data=self._step, **options).named("sample")


class Lifetimes(Source):
    takes = (*SAMPLING, "unit", "decimal", "counting")
    why_not = "These data are one column of times."

    def __init__(self, data: Any, name: str | None) -> None:
        self.label, column = name or "Your times", pd.Series(as_array(data, "The data"), copy=True)
        spelled_out = embedded(column, "times", lambda: column_source(column))
        self._step = spelled_out if name is None else variable(data, name)

    def sample(self, options: Options) -> Step:
        return public(Sample)(self._step, **options).named("sample")


class Ready(Source):
    takes: tuple[str, ...] = SAMPLING
    why_not = "The Sample has settled this."

    def __init__(self, sample: Sample, name: str | None, step: Step | None = None) -> None:
        """`step` is how another explorer made the sample."""
        self.label, self.notes = name or "Your sample", sample.notes
        self.defaults = stated(design=sample.design, start=sample.start, bias=sample.bias)
        if callable(sample.bias):
            self.takes = tuple(option for option in SAMPLING if option != "bias")
            self.defaults = stated(design=sample.design, start=sample.start)
        spelled_out = embedded(sample, "sample", lambda: _sample_source(sample))
        self._step = step or (spelled_out if name is None else variable(sample, name))

    def rows(self, options: Options) -> pd.DataFrame | None:
        return state_of(self._step.value).data

    def sample(self, options: Options) -> Step:
        step, options = self._step, dict(options)
        if parts := as_choices(options.pop("where", [])):
            equal = next((part for part in parts if isinstance(part, Mapping)), {})
            step = step.call("where", *(p for p in parts if p is not equal), **equal)
            step = step.named("subset")
        if options == self.defaults:
            return step
        keeps_weights = "bias" not in self.takes and DESIGNS[options["design"]].by_size
        cleared = {"start": None} if keeps_weights else {"start": None, "bias": None}
        return resampled(step, **{**cleared, **options}).named("sample")


class File(Source):
    """A path, or with `content` an upload, whose code looks for a file of the same name."""

    takes = (*ROLES, *SAMPLING, *SPELLING, *HINTS)

    def __init__(self, path: str, content: bytes | None = None) -> None:
        self.path = path if content is None else PureWindowsPath(path).name
        self.label = self.path if content is None else f"{self.path} (uploaded)"
        self._content, self._read = content, Memory[Step]()

    def table(self, options: Options) -> pd.DataFrame:
        return self._step(options).value

    def sample(self, options: Options) -> Step:
        keywords = {k: v for k, v in options.items() if k in (*Table.takes, "where")}
        return public(Sample)(data=self._step(options), **keywords).named("sample")

    def version(self) -> object:
        try:
            return self._content is None and os.stat(Path(self.path).expanduser()).st_mtime_ns
        except (OSError, ValueError, RuntimeError):
            return None  # reading it will say what is wrong

    def _step(self, options: Options) -> Step:
        if not self.path:
            raise Incomplete("Type the path of a file under “Path”, and press Enter.")
        hints = {k: v for k, v in options.items() if k in HINTS}
        return self._read.get(
            (hints, self.version()),
            lambda: public(read)(self._file(), **hints).named("table"),
        )

    def _file(self) -> Step | str:
        if self._content is None:
            return self.path
        file = io.BytesIO(self._content)
        file.name = self.path
        expects = f"# This expects the uploaded file {self.path!r} in the working folder."
        return Step(file, literal(self.path), (lambda: expects,))


def _is_table(data: Any) -> bool:
    fields = getattr(getattr(data, "dtype", None), "names", None)
    return bool(fields) or isinstance(data, Mapping) or hasattr(type(data), "columns")


def held_source(data: Any, name: str | None) -> Source:
    if isinstance(data, Step):
        return Ready(data.value, name, data)
    if isinstance(data, Sample):
        return Ready(data, name)
    return Table(data, name) if _is_table(data) else Lifetimes(data, name)


def _sample_source(sample: Sample) -> str:
    columns = (sample.time, sample.event, sample.entry)
    items = [literal(values.tolist()) for values in columns if values is not None]
    if (data := sample.data) is not None:
        items.append(f"data={frame_source(data)}")
    settings = stated(design=sample.design, start=sample.start, unit=sample.unit)
    items += [f"{name}={literal(value)}" for name, value in settings.items()]
    for name, values in stated(**{name: getattr(sample, name) for name in COHORT_COLUMNS}).items():
        items.append(f"{name}={column_source(pd.Series(values))}")
    if callable(sample.bias) and (size := state_of(sample).size) is not None:
        # A function has no source to copy, but only its values at the observed times matter.
        weights = zip(sample.time.tolist(), size.tolist(), strict=True)
        items.append(f"bias={literal(dict(weights))}.get")
    elif sample.bias is not None:
        items.append(f"bias={literal(sample.bias)}")
    return enclosed("lbnb.Sample(", items, ")")
