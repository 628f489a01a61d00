"""Release widgets. The kernel and the page keep each one until it is closed."""

from collections.abc import Iterable
from typing import Any


def close_widgets(discarded: Iterable[Any]) -> None:
    """With their children, layouts and styles, which ipywidgets leaves open."""
    for widget in discarded:
        if widget.comm is not None:
            parts = widgets_within(widget)
            widget.close()
            close_widgets(parts)


def widgets_within(widget: Any) -> list[Any]:
    looks = [getattr(widget, name) for name in ("layout", "style") if widget.has_trait(name)]
    return [*getattr(widget, "children", ()), *looks]
