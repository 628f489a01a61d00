"""The ways into the notebook layer. They import IPython and ipywidgets only when called."""

from typing import Any


def explore(sample: Any = None, kind: str = "methods", **options: Any) -> Any:
    """Open an interactive explorer: a widget with `.result` and `.code`.

    `kind` is "methods", "bias", "coverage", "cox" or "parametric". `sample` is a `Sample`, a data
    frame, an array, a path or a bundled name. `options` set the controls, and have the names of the
    arguments that they stand for, such as ``time="months"`` or ``method=["el", "na"]``.
    """
    from lbnb._notebook.explorers import open_explorer

    return open_explorer(kind, sample, **options)


def load_ipython_extension(shell: Any) -> None:
    """Called by `%load_ext lbnb`."""
    from lbnb._notebook.magics import register

    register(shell)
