"""What the explorers share: the frame, the update with its errors and notes, and the outputs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from importlib import resources
from typing import Any, Protocol

import ipywidgets as widgets
import pandas as pd
from matplotlib import colors, rcParams

from lbnb._analysis.results.result import Result
from lbnb._analysis.scripts.steps import Step
from lbnb._data.sample.sample import Sample
from lbnb._display.documents.document import Document
from lbnb._display.documents.html import as_html
from lbnb._display.documents.text import as_text
from lbnb._errors import collected_warnings
from lbnb._messages import spelled
from lbnb._notebook.kit import canvas
from lbnb._notebook.kit.form import Form
from lbnb._notebook.kit.handover import Handover, Openers
from lbnb._notebook.kit.memory import close_widgets, widgets_within
from lbnb._notebook.kit.problems import BadPreset, Incomplete, explain
from lbnb._notebook.kit.saving import Files, Savable, SavePanel
from lbnb._notes import Note, distinct

_TABS = ("Table", "Save", "Code", "Data")
_CODE_SHOWN = 20_000
_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 12


@dataclass(frozen=True)
class View:
    """What an update has to show. `step` holds the result."""

    step: Step
    png: bytes
    documents: Sequence[Document]
    files: Files
    notes: Sequence[Note] = ()
    sample: Step | None = None


class DataState(Protocol):
    """How far the controls for the data got, which an explorer shows beside an error."""

    # The table that was read, which helps in making sense of the error.
    table: pd.DataFrame | None
    # The sample, if the error came later. Another explorer may be able to analyse it.
    valid: Step | None


class Explorer(widgets.VBox):  # type: ignore[misc]
    """Controls beside a figure. `result` is what they ask for, and `code` gives it again."""

    _kind: str
    _data: DataState | None = None

    def __init__(
        self,
        form: Form,
        served: bool,
        above: Sequence[Any] = (),
        below: Sequence[Any] = (),
        openers: Openers | None = None,
    ) -> None:
        """`openers` open other explorers on the sample. Without them there is no Data tab."""
        super().__init__()
        self._form = form
        self._opening = True
        self._shown: View | None = None
        self._problem = ""
        self._message = _html("message")
        self._warnings = _html("warnings")
        self._notes = _html("notes")
        self._table = _html("table")
        self._listing = _html("code")
        self._rows = _html("rows")
        self._cursor = _html("cursor")
        self._picture = picture("picture")
        self._saving = SavePanel(f"lbnb-{self._kind}", served)
        self._handover = Handover(openers or {}, served)
        tabs = [self._table, self._saving.widget, self._listing]
        if openers:
            tabs.append(widgets.VBox([self._handover.widget, self._rows]))
        self._tabs = widgets.Tab(tabs, titles=_TABS[: len(tabs)])
        self._tabs.observe(lambda _: self._list_code(), "selected_index")
        frame = widgets.Box([self._picture, self._cursor]).add_class("lbnb-frame")
        self._outputs = widgets.VBox([self._warnings, frame, *below, self._notes, self._tabs])
        self._instead = widgets.VBox()
        main = [*above, self._message, self._instead, self._outputs]
        self._main = widgets.VBox(main).add_class("lbnb-main")
        style = (resources.files(__package__) / "explorer.css").read_text(encoding="utf-8")
        sheet = widgets.HTML(f"<style>{style}</style>", layout={"display": "none"})
        self.children = [sheet, form.widget, self._main, self._handover.below]
        self.add_class("lbnb-explorer").add_class(f"lbnb-{self._kind}")
        form.on_change = self._update

    @property
    def result(self) -> Result | None:
        """The result that is shown, or None while there is none."""
        return None if self._shown is None else self._shown.step.value

    @property
    def code(self) -> str:
        """Python that ends in an expression with the numbers of `result`; empty without one."""
        return "" if self._shown is None else self._shown.step.script()

    @property
    def sample(self) -> Sample | None:
        """The sample behind `result`, for use in Python or in another explorer."""
        return (
            None if self._shown is None or self._shown.sample is None else self._shown.sample.value
        )

    def close(self) -> None:
        """Release its widgets, and any explorer that was opened from it. `result` stays."""
        # Python also calls this on an explorer whose construction failed.
        is_open = getattr(self, "comm", None) is not None
        parts = [*widgets_within(self), self._handover.widget, self._rows] if is_open else []
        super().close()
        close_widgets(parts)

    def __repr__(self) -> str:
        return f"lbnb {self._kind} explorer\n\n{self._problem or self._summary()}"

    def _repr_mimebundle_(self, **keywords: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """With text and a picture for pages that have no kernel."""
        png = self._still() if self._shown else canvas.still(canvas.message_figure(self._problem))
        bundle = super()._repr_mimebundle_(**keywords)
        bundle |= {"text/plain": repr(self), "image/png": bytes(png)}
        return bundle, {"image/png": {"width": canvas.PAGE_WIDTH}}

    def _view(self, changed: str | None) -> View:
        """Work out what the controls ask for. `changed` names the one that moved."""
        raise NotImplementedError

    def _still(self) -> bytes:
        return bytes(self._picture.value)

    def _summary(self) -> str:
        return "" if self._shown is None else as_text(self._shown.documents[0], self._form.spelling)

    def _open(self, options: Mapping[str, Any], hidden: Sequence[str] = ()) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        try:
            with self._form.editing():
                moved = self._form.preset(given, self._kind, ["source", *hidden])
            self._update(None)
            self._form.require_in_use(moved)
        except BaseException:
            self.close()
            raise
        self._opening = False

    def _update(self, changed: str | None) -> None:
        self._main.add_class("lbnb-busy")
        with self._form.editing(), self._reporting_errors():
            self._form.reset_state()
            with collected_warnings() as warned:
                view = self._view(changed)
            self._show(view, warned)
        self._main.remove_class("lbnb-busy")

    @contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        """An exception in a callback would show nowhere."""
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            if self._opening and isinstance(error, BadPreset | KeyboardInterrupt):
                raise
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        # The last figure goes too: it would pass for the answer to the new question.
        self._shown = None
        self._outputs.layout.display = "none"
        self._say(error)
        sample = None if isinstance(error, Incomplete) or not self._data else self._data.valid
        self._handover.offer(sample)
        self._instead.children = [] if sample is None else [self._handover.widget]

    def _say(self, error: BaseException) -> None:
        self._form.reveal(explain(error))
        self._problem = spelled(explain(error), self._form.spelling)
        if isinstance(error, Incomplete):
            kind, preview = "prompt", _preview(error.table)
        else:
            kind, preview = "error", _preview(self._data.table if self._data else None)
        text = escape(self._problem)
        self._message.value = f'<div class="lbnb-{kind}" role="alert">{text}</div>{preview}'

    def _show(self, view: View, warned: Sequence[Note] = ()) -> None:
        self._shown = view
        self._problem = self._message.value = ""
        self._picture.value = view.png
        spelling = self._form.spelling
        notes = distinct([*view.notes, *warned])
        for place, severity in ((self._warnings, "warning"), (self._notes, "info")):
            said = (escape(spelled(note, spelling)) for note in notes if note.severity == severity)
            place.value = "".join(f"<p>{text}</p>" for text in said)
        # The data as they came, or else the rows of a simulated sample.
        rows = self._data.table if self._data else getattr(self.sample, "data", None)
        self._rows.value = _preview(rows)
        self._handover.offer(view.sample)
        self._instead.children = []
        self._table.value = "".join(as_html(document, spelling) for document in view.documents)
        code_file = Savable(["py"], lambda _: f"{self.code}\n".encode())
        self._saving.offer({**view.files, "Code": code_file})
        self._list_code()
        self._outputs.layout.display = None

    def _list_code(self) -> None:
        if self._tabs.selected_index != _TABS.index("Code"):
            return
        code = self.code
        if len(code) > _CODE_SHOWN:
            gap = "\n# ... The data are too long to show. The Save tab has the whole code ...\n"
            code = code[:1000] + gap + code[-1500:]
        self._listing.value = f"<pre>{escape(code)}</pre>"


def _html(part: str) -> Any:
    return widgets.HTML().add_class(f"lbnb-{part}")


def picture(name: str, kind: str = "png") -> Any:
    image = widgets.Image(format=kind).add_class("lbnb-image").add_class(f"lbnb-{name}")
    is_light = sum(colors.to_rgb(rcParams["figure.facecolor"])) > 1.5
    return image.add_class("lbnb-light") if is_light else image


def _cell(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def _preview(table: pd.DataFrame | None) -> str:
    if table is None:
        return ""
    shape = f"{len(table):,} rows and {table.shape[1]:,} columns; the first of them:"
    corner = table.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].astype(object).map(_cell)
    return as_html(Document("The table as it was read", [shape], corner))
