"""The column of controls: its layout, its presets, and what it says of those that do not apply."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets

from lbnb._commands.arguments.options import option_hint
from lbnb._messages import PYTHON, Mention, Spelling, leaves, option, spelled
from lbnb._notebook.kit.fields import Field
from lbnb._notebook.kit.problems import BadPreset

# Each row is the names of its fields, with spaces between.
FieldRows = Sequence[str]


class Form:
    """`sections` are always in view, and `folds` open one at a time."""

    def __init__(
        self,
        fields: Mapping[str, Field],
        sections: Mapping[str, FieldRows],
        folds: Mapping[str, FieldRows],
    ) -> None:
        self._fields = dict(fields)
        self._muted = False
        self.on_change: Callable[[str], None] = lambda name: None
        self.spelling = Spelling(self._as_control, is_code=False)
        self._groups: list[list[tuple[list[Field], Any]]] = []
        self._fold_of = {
            name: k for k, rows in enumerate(folds.values()) for name in " ".join(rows).split()
        }
        for name, field in fields.items():
            field.on_change = partial(self._changed, name)
            field.control.add_class("lbnb-field").add_class(f"lbnb-field-{name}")
        shown = []
        for title, rows in sections.items():
            shown += [widgets.HTML(title).add_class("lbnb-heading"), self._group(rows)]
        self._folds = widgets.Accordion([*map(self._group, folds.values())], titles=tuple(folds))
        self.widget = widgets.VBox([*shown, self._folds]).add_class("lbnb-form")

    def __getitem__(self, name: str) -> Any:
        return self._fields[name].value

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        """The values of those named fields that apply and are filled in."""
        return {name: value for name in names if (value := self[name]) is not None}

    def disable(self, names: Iterable[str], reason: str) -> None:
        for name in names:
            self._fields[name].reason = self._fields[name].reason or reason

    def hide(self, names: Iterable[str], hidden: bool) -> None:
        for name in names:
            self._fields[name].hidden = hidden

    def disable_all(self, reason: str) -> None:
        self.disable(self._fields, reason)

    def reset_state(self) -> None:
        for field in self._fields.values():
            field.reset_state()

    @contextmanager
    def editing(self) -> Iterator[None]:
        """Change fields without setting off another update, and show their state afterwards."""
        was_muted, self._muted = self._muted, True
        try:
            yield
        finally:
            self._muted = was_muted
            self._show_state()

    def preset(self, options: Mapping[str, Any], kind: str, hidden: Sequence[str]) -> list[str]:
        """Returns the options that ask for something other than the default."""
        known = [name for name in self._fields if name not in hidden]
        moved = []
        for name, value in options.items():
            if name not in known:
                hint = option_hint(name, {each: each for each in known})
                raise BadPreset(
                    f"Unknown option of the {kind} explorer: {name!r}.{hint} "
                    f"Choose from: {', '.join(known)}."
                )
            default = self[name]
            self._fields[name].set(value)
            if not (isinstance(value, str | int | float) and value == default):
                moved.append(name)
        return moved

    def clear(self, *names: str) -> None:
        for name in names:
            self._fields[name].set(None)

    def require_in_use(self, names: Iterable[str]) -> None:
        for name in names:
            if reason := self._fields[name].reason:
                raise BadPreset(option(name), f" has no use here. {reason} Leave it out.")

    def reveal(self, message: str) -> None:
        """Bring the controls that the message names as the cure into view."""
        names = [part.name for part in leaves(message) if isinstance(part, Mention)]
        self.hide(set(names) & set(self._fields), False)
        for name in names:
            if name in self._fold_of and not self._fields[name].reason:
                self._folds.selected_index = self._fold_of[name]
                return

    def _as_control(self, mention: Mention) -> str:
        if mention.name not in self._fields:
            return spelled(mention, PYTHON)
        field = self._fields[mention.name]
        value = "" if mention.value is None else field.written(mention.value)
        return f"“{field.label}” = {value}" if value else f"“{field.label}”"

    def _changed(self, name: str) -> None:
        if not self._muted:
            self.on_change(name)

    def _group(self, rows: FieldRows) -> Any:
        group, children = [], []
        for row in rows:
            fields = [self._fields[name] for name in row.split()]
            hint = widgets.HTML().add_class("lbnb-hint")
            group.append((fields, hint))
            children += [widgets.HBox([f.control for f in fields]).add_class("lbnb-row"), hint]
        self._groups.append(group)
        return widgets.VBox(children)

    def _show_state(self) -> None:
        for group in self._groups:
            said: set[str] = set()
            for fields, hint in group:
                texts = dict.fromkeys(f.reason or f.hint for f in fields if not f.hidden)
                hint.value = escape(" ".join(t for t in texts if t and t not in said))
                hint.layout.display = None if hint.value else "none"
                said.update(texts)
                for field in fields:
                    field.show_state()
                    (field.control.add_class if field.hidden else field.control.remove_class)(
                        "lbnb-hidden"
                    )
