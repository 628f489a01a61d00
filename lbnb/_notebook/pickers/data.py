"""The controls that turn a source into a sample."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from lbnb._data.reading.hints import READ_HINTS
from lbnb._data.values.columns import only_time_column
from lbnb._data.values.times import SECONDS_IN
from lbnb._display.documents.document import Document
from lbnb._errors import DataError
from lbnb._inference.designs import (
    DESIGNS,
    default_design,
)
from lbnb._messages import Message, option
from lbnb._notebook.kit.fields import Choice, Field, Flag, Numbers, Words, or_none
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.memory import Memory
from lbnb._notebook.kit.problems import Incomplete
from lbnb._notebook.kit.steps import Step
from lbnb._notebook.pickers.chooser import SourceChooser
from lbnb._notebook.pickers.sources import CENSUS, HINTS, ROLES, SETTINGS, Source
from lbnb._notebook.pickers.subset import Subset, groupings
from lbnb._notes import Note, info

_HELP = {hint.name: hint.help[0].upper() + hint.help[1:] for hint in READ_HINTS}
_FLAGS = ("drop_invalid", "serial_dates")
_NOT_CHOSEN = {"time": "choose", "event": "none", "entry": "none"}


def design_choice(label: str = "Design") -> Choice:
    tip = "; ".join(f"{name}: {design.meaning(None)}" for name, design in DESIGNS.items())
    return Choice(label, {name: name for name in DESIGNS}, tip)


def bias_words() -> Words:
    tip = "The chance of being sampled goes with this power of length, or with area or volume"
    return Words("Size bias", "length", tip, offer=["area", "volume"])


class DataControls:
    """After `sample`, `groups` has the columns that could be groups, and `remarks` any doubts."""

    ROWS = ("source", "time event entry", "design")
    SAMPLING = ("start bias", "census follow_up", "where")
    READING = (
        "event_value unit",
        "origin",
        "closing",
        "serial_dates",
        "counting",
        "decimal dayfirst",
        "drop_invalid",
        "sheet header",
        "sep encoding",
        "missing labels",
    )

    def __init__(self, data: Any, name: str | None, presets: Mapping[str, Any]) -> None:
        self._roles = {
            "time": Choice("Time", tip="Time from the origin to the end or to censoring"),
            "event": Choice("Event", tip="Whether the end was seen"),
            "entry": Choice("Entry", tip="Time from the origin to the start of follow-up"),
        }
        self._subset = Subset()
        days = {"automatic": None, "day first": True, "month first": False}
        self.fields: dict[str, Field] = {
            "source": SourceChooser(data, name),
            **self._roles,
            "design": design_choice(),
            "start": Numbers("Start", empty="none", tip="Condition on lasting beyond this time"),
            "bias": bias_words(),
            "census": Words("Census day", "1920-01-01", "The day of the cross-section"),
            "follow_up": Numbers("Follow-up", empty="to the end", tip="Years after the census"),
            "where": self._subset,
            "event_value": Words("Event value", "automatic", "What means the end was seen", True),
            "unit": Words("Unit", "none", "The unit of time, or for dates", offer=SECONDS_IN),
            "origin": Words("Origin, for dates", "a column, or one date", offer=[]),
            "closing": Words(
                "Closing date",
                "a column, or one date",
                "The date on which rows with no end date were still going",
                offer=[],
            ),
            "serial_dates": Flag("Dates are serial numbers", "As in a spreadsheet: 43831"),
            "counting": Choice(
                "Times are", {"exact": None, "whole units, rounded down": "completed"}
            ),
            "decimal": Choice("Decimal mark", {"automatic": None, "point": ".", "comma": ","}),
            "dayfirst": Choice("Date order", days, _HELP["dayfirst"]),
            "drop_invalid": Flag("Drop impossible rows"),
            "sheet": Words("Sheet", "automatic", _HELP["sheet"]),
            "header": Numbers("Header line", empty="automatic", tip=_HELP["header"]),
            "sep": Words("Separator", "automatic", _HELP["sep"], offer=[",", ";", "tab", "space"]),
            "encoding": Words("Encoding", "automatic", _HELP["encoding"]),
            "missing": Words("Missing values", "such as -99; 999", _HELP["missing"], True),
            "labels": Words("Category columns", "none", _HELP["labels"], True),
        }
        self._kept = Memory[Step]()
        self._grouped = Memory[dict[str, list[Any]]]()
        self.columns: list[str] = []
        self.groups: dict[str, list[Any]] = {}
        self.remarks: list[Note] = []
        self._adopt()
        if presets.get("design") is not None:
            self._design_follows_entry = False

    @property
    def source(self) -> Source:
        source: Source = self.fields["source"].read()
        return source

    def sample(self, form: Form, changed: str | None) -> Step:
        if changed == "source":
            self._adopt()
            form.clear("at", "horizon")  # they were in the unit of other data
        elif changed == "design":
            self._design_follows_entry = False
        source, self.remarks = self.source, []
        form.disable(set(CENSUS) - set(source.takes), "Only the senators have a census.")
        form.disable(set(SETTINGS) - set(source.takes), source.why_not)
        reading = form.values([*HINTS, *CENSUS])
        self._assign_roles(form, source.table(reading))
        self._offer_groups(form, reading)
        if self._design_follows_entry:
            self.fields["design"].set(default_design(bool(form["entry"])).name)
        design = DESIGNS[form["design"]]
        self.fields["design"].hint = f"Assumes {design.assumption}."
        if not design.by_size:
            form.disable(["bias"], "A size bias needs the length-biased design.")
        options = form.values([*SETTINGS, "where"])
        if self._design_follows_entry and not form["entry"]:
            del options["design"]  # nobody chose it, and the result should say so
        options = {name: value for name, value in options.items() if value or name not in _FLAGS}
        kept = self._kept.get((source, source.version(), options), lambda: source.sample(options))
        if "bias" not in options and not kept.value.event.all():
            form.disable(["bias"], "A size bias needs data with no censoring.")
        if "event" in source.takes and not form["event"] and kept.value.event.all():
            text = "No event column is chosen, so every lifetime counts as ended."
            self.remarks.append(info("no-event-column", text))
        # A sample that is rebuilt from another's columns does not inherit its notes.
        self.remarks += [*source.notes, *kept.value.notes]
        return kept

    def described(self, document: Document) -> Document:
        return replace(document, notes=[*document.notes, *self.source.about])

    def _adopt(self) -> None:
        """Settings belong to one source: those of the last would misread the next."""
        for role, choice in self._roles.items():
            choice.wanted = None
            choice.offer({_NOT_CHOSEN[role]: None})
        defaults = self.source.defaults
        for name in (*SETTINGS, "where"):
            self.fields[name].set(defaults.get(name))
        self._design_follows_entry = "design" not in defaults

    def _assign_roles(self, form: Form, table: pd.DataFrame | None) -> None:
        if table is None:
            return
        columns = [str(name) for name in table.columns]
        for role, choice in self._roles.items():
            choice.offer(or_none(_NOT_CHOSEN[role], columns))
        for name in ("origin", "closing"):
            self.fields[name].control.options = columns
        if form["time"] is not None:
            return
        try:
            time = only_time_column(table, form.values(["event", "entry"]).values())
        except DataError:
            raise Incomplete(
                Message(
                    "Choose the column of lifetimes under ",
                    option("time"),
                    ". If some were censored, choose ",
                    option("event"),
                    " too, and if follow-up began late, ",
                    option("entry"),
                    ".",
                ),
                table,
            ) from None
        self._roles["time"].control.value = str(time)

    def _offer_groups(self, form: Form, reading: Mapping[str, Any]) -> None:
        """From the table and not the sample, which may be valid only once rows are left out."""
        source = self.source
        table = source.rows(reading)
        self.columns = [] if table is None else [*map(str, table.columns)]
        groups = self._grouped.get((source, source.version(), reading), lambda: groupings(table))
        roles = form.values(ROLES).values()
        self.groups = {name: values for name, values in groups.items() if name not in roles}
        self._subset.offer(self.columns, self.groups)
        if not self.columns and not form["where"]:
            form.disable(["where"], "There is no table by whose columns to keep rows.")
