"""The ways into the notebook layer. They import IPython and ipywidgets only when called."""

from typing import Any


def explore(
    sample: Any = None, kind: str = "methods", *, served: bool = False, **options: Any
) -> Any:
    """Open an interactive explorer: a widget with `.result` and `.code`.

    Parameters
    ----------
    sample
        A `Sample`, a data frame, an array, a path or a bundled name.
    kind
        ``"methods"``, ``"bias"``, ``"coverage"``, ``"cox"`` or ``"parametric"``.
    served
        For a page that others open. Visitors can upload and download, but cannot name a path,
        save in the folder, or read or set the kernel's variables.
    **options
        The first settings of the controls, under the names of the arguments that they stand for,
        such as ``time="months"`` or ``method=["el", "na"]``.
    """
    from lbnb._notebook.explorers import open_explorer

    return open_explorer(kind, sample, served=served, **options)


def load_ipython_extension(shell: Any) -> None:
    """Called by `%load_ext lbnb`."""
    from lbnb._notebook.magics import register

    register(shell)
