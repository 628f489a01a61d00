from unittest.mock import Mock

import ipywidgets
import numpy as np
import pandas as pd
import pytest

from lbnb._notebook.kit import canvas, timeline


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which is most of an update's time."""
    monkeypatch.setattr(canvas.Canvas, "__init__", lambda *_: None)
    for part in ("upper", "lower", "whole"):
        monkeypatch.setattr(canvas.Canvas, part, lambda _: b"png")
    monkeypatch.setattr(canvas, "still", lambda _: b"png")


@pytest.fixture
def unbuilt(undrawn, monkeypatch):
    """For tests of data and controls, the figure with a time slider is not even built."""
    figure = Mock(**{"cursor_box.return_value": None})
    monkeypatch.setattr(timeline, "TimeFigure", lambda *_: figure)


@pytest.fixture(scope="module", autouse=True)
def _released():
    """ipywidgets keeps every open widget, which slows each later collection of garbage."""
    yield
    ipywidgets.Widget.close_all()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cohort():
    rng = np.random.default_rng(1)
    months = np.round(rng.gamma(4, 6, 60), 1) + 1
    return pd.DataFrame(
        {
            "months": months,
            "died": (rng.random(60) < 0.8).astype(int),
            "entered": np.round(months * rng.uniform(0, 0.5, 60), 1),
            "arm": rng.choice(["new", "old"], 60),
            "age": rng.integers(40, 80, 60),
        }
    )
