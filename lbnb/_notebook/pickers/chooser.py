"""The control that picks the data: a bundled set, a variable, a path or an upload."""

import os
from collections.abc import Callable
from functools import partial
from html import escape
from importlib import resources
from typing import Any

import ipywidgets as widgets

from lbnb._analysis.scripts.literals import is_plain_name
from lbnb._data.bundled.catalogue import DATA_SETS
from lbnb._data.sample.sample import Sample
from lbnb._errors import DataError, unknown_name
from lbnb._notebook.kit.fields import Field
from lbnb._notebook.pickers.sources import Bundled, File, Source, held_source

_PATH = "A file, by its path"
# Just under the 10 MiB that a Jupyter server takes in one message.
_LARGEST_UPLOAD = 10_400_000
_TOO_LARGE = (
    "was not loaded: an upload can have at most 10 MB. Put the file in the notebook's folder, "
    f"and choose “{_PATH}” in the list."
)


class SourceChooser(Field):
    def __init__(self, data: Any, name: str | None) -> None:
        self._path = widgets.Text(description="Path", continuous_update=False)
        self._path.placeholder = "such as data/cohort.xlsx"
        self._makers: dict[str, Callable[[], Source]] = {n: partial(Bundled, n) for n in DATA_SETS}
        for variable, value in _variables().items():
            if isinstance(value, Sample) or hasattr(type(value), "columns"):
                self._makers[_label_of(variable)] = partial(held_source, value, variable)
        self._makers[_PATH] = lambda: File(self._path.value.strip().strip('"'))
        first = self._add(data, name)
        self._list = widgets.Dropdown(options=list(self._makers), value=first, tooltip="The data")
        self._upload = widgets.FileUpload(description="Upload", icon="", tooltip="Up to 10 MB")
        top = widgets.HBox([self._list, self._upload]).add_class("lbnb-row")
        super().__init__(
            "Data", widgets.VBox([top, self._path.add_class("lbnb-field"), *_upload_guard()])
        )
        self._uploaded, self._busy = "", False
        self._source: Source | None = self._makers[first]()
        self._list.observe(self._picked, "value")
        self._path.observe(self._picked, "value")
        self._upload.observe(self._received, "value")

    def read(self) -> Source:
        self._source = self._source or self._makers[self._list.value]()
        return self._source

    def show_state(self) -> None:
        self._path.layout.display = None if self._list.value == _PATH else "none"

    def _add(self, data: Any, name: str | None) -> str:
        """List the data given at opening, and return their label."""
        if isinstance(data, str | os.PathLike):
            path = os.fsdecode(data)
            exists = os.path.isfile(os.path.expanduser(path))
            if not exists and path.strip().casefold() in DATA_SETS:
                return path.strip().casefold()
            if not exists:
                raise DataError(f"There is no such file. {unknown_name('data', path, DATA_SETS)}")
            self._path.value = path
            return _PATH
        if not is_plain_name(name):
            name = next((known for known, value in _variables().items() if value is data), None)
        source = held_source(data, name)
        label = _label_of(name) if name else source.label
        self._makers[label] = lambda: source
        return label

    def _picked(self, _: object) -> None:
        if not self._busy:
            self._source = None
            # Otherwise choosing the same file again would be no change, and go unnoticed.
            self._upload.value = ()
            self.on_change()

    def _received(self, _: object) -> None:
        if not self._upload.value:
            return
        upload = self._upload.value[0]
        source = self._source = File(upload["name"], bytes(upload["content"]))
        self._makers.pop(self._uploaded, None)
        self._uploaded, self._makers[source.label] = source.label, lambda: source
        self._busy = True
        self._list.options = list(self._makers)
        self._list.value = source.label
        self._busy = False
        self.on_change()


def _upload_guard() -> list[Any]:
    """Where the page says that a file is too large, and the script that does so."""
    about = f'data-limit="{_LARGEST_UPLOAD}" data-message="{escape(_TOO_LARGE)}"'
    script = (resources.files(__package__) / "upload_guard.js").read_text(encoding="utf-8")
    output = {
        "output_type": "display_data",
        "data": {"application/javascript": script},
        "metadata": {},
    }
    return [
        widgets.HTML(f'<div class="lbnb-too-large" role="alert" {about}></div>'),
        widgets.Output(outputs=(output,), layout={"display": "none"}),
    ]


def _label_of(variable: str) -> str:
    return f"{variable} (variable)"


def _variables() -> dict[str, Any]:
    """The notebook's own variables, without IPython's record of earlier outputs."""
    from IPython.core.getipython import get_ipython

    names = getattr(get_ipython(), "user_ns", {})
    return {k: v for k, v in list(names.items()) if is_plain_name(k) and not k.startswith("_")}
