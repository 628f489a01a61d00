"""Save a table, a figure or the code: on the kernel's disk, or through the browser."""

import base64
import mimetypes
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from lbnb._data.writing import csv_text, write_whole
from lbnb._display.figures.axes import FIGURE_FORMATS, figure_bytes
from lbnb._errors import LbnbError
from lbnb._notebook.kit.problems import explain

# For each thing that can be saved, the ending of its file and the maker of its content.
Files = Mapping[str, tuple[str, Callable[[], bytes]]]


def table_file(label: str, frame: Callable[[], pd.DataFrame]) -> Files:
    return {f"{label} (CSV)": ("csv", lambda: csv_text(frame()).encode())}


def figure_files(label: str, figure: Callable[[], Figure]) -> Files:
    def maker(ending: str) -> Callable[[], bytes]:
        return lambda: figure_bytes(figure(), ending, dpi=300)

    return {f"{label} ({ending.upper()})": (ending, maker(ending)) for ending in FIGURE_FORMATS}


class SavePanel:
    def __init__(self, stem: str) -> None:
        self._files: Files = {}
        self._may_replace: Path | None = None
        self._what = widgets.Dropdown(description="What")
        self._name = widgets.Text(stem, description="File name")
        link = widgets.Button(description="Make a download link", tooltip="For your own computer")
        save = widgets.Button(description="Save in the folder", tooltip="Where the notebook runs")
        self._status = widgets.HTML().add_class("lbnb-saved")
        link.on_click(lambda _: self._attempt(self._link))
        save.on_click(lambda _: self._attempt(self._save))
        for control in (self._what, self._name):
            control.add_class("lbnb-field").observe(lambda _: self.forget(), "value")
        rows = [widgets.HBox(row) for row in ([self._what, self._name], [link, save])]
        children = [*(row.add_class("lbnb-row") for row in rows), self._status]
        self.widget: Any = widgets.VBox(children).add_class("lbnb-save")

    def offer(self, files: Files) -> None:
        self._files, chosen = files, self._what.value
        self._what.options = tuple(files)
        self._what.value = chosen if chosen in files else next(iter(files))
        self.forget()

    def forget(self) -> None:
        """A link made earlier no longer holds what is shown."""
        self._status.value, self._may_replace = "", None

    def _attempt(self, action: Callable[[Path, Callable[[], bytes]], str]) -> None:
        ending, content = self._files[self._what.value]
        try:
            self._status.value = action(self._path(ending), content)
        except Exception as error:  # in a callback it would show nowhere
            self._status.value = f'<div class="lbnb-error">{escape(explain(error))}</div>'

    def _path(self, ending: str) -> Path:
        name = self._name.value.strip()
        if not name:
            raise LbnbError("The file has no name. Type one under “File name”.")
        typed = Path(name).suffix.lower()[1:]
        if typed != ending and any(typed == known for known, _ in self._files.values()):
            raise LbnbError(
                f"The name ends in .{typed}, but “What” is a .{ending} file. Change one of them."
            )
        return Path(name if typed == ending else f"{name}.{ending}").expanduser()

    def _link(self, path: Path, content: Callable[[], bytes]) -> str:
        kind, name = mimetypes.guess_type(path)[0] or "text/plain", escape(path.name)
        address = f"data:{kind};base64,{base64.b64encode(content()).decode()}"
        return f'<a download="{name}" href="{address}">Download {name}</a>'

    def _save(self, path: Path, content: Callable[[], bytes]) -> str:
        if path.is_file() and path != self._may_replace:
            self._may_replace = path
            return escape(f"{path} exists. Press the button again to replace it.")
        write_whole(path, content())
        self._may_replace = None
        return escape(f"Saved {path.resolve()}")
