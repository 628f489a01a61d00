"""The lab command: the tutorial notebooks, in a folder of the user's."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import named
from lbnb._data.writing import write_whole
from lbnb._errors import LbnbError
from lbnb._messages import option

_DEFAULT_FOLDER = "lbnb-notebooks"


def _course() -> Path:
    """A wheel has the notebooks inside the package, and a checkout beside it."""
    package = Path(__file__).parents[2]
    inside = package / "_course"
    return inside if inside.is_dir() else package.parent / "notebooks"


def _copy_course(folder: Path) -> str:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise LbnbError(f"Cannot make the folder {folder}: {error}. Choose another.") from None
    notebooks = sorted(_course().glob("*.ipynb"))
    new = [notebook for notebook in notebooks if not os.path.lexists(folder / notebook.name)]
    for notebook in new:
        write_whole(folder / notebook.name, notebook.read_bytes())
    kept = (
        f" {len(notebooks) - len(new)} already there were left as they are; delete one to "
        "get it afresh."
    )
    return f"Copied {len(new)} notebooks to {folder}." + (kept if len(new) < len(notebooks) else "")


def _run(call: Call) -> str:
    folder = Path(call.words[0] if call.words else _DEFAULT_FOLDER).expanduser()
    opening = call.options.get("open", True)
    if opening and importlib.util.find_spec("jupyterlab") is None:
        raise LbnbError(
            "JupyterLab is not installed. Run: pip install jupyterlab. Or use ",
            option("open", False),
            ".",
        )
    message = _copy_course(folder)
    if not opening:
        return message
    print(message, flush=True)
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder.resolve()}"]
    command.append(str(folder.resolve() / min(_course().glob("*.ipynb")).name))
    if os.name == "posix":
        # JupyterLab takes this process over, so that Ctrl-C and its questions are its own.
        os.execv(sys.executable, command)
    if subprocess.call(command):
        raise LbnbError("JupyterLab stopped with an error; its message is above.")
    return ""


COMMAND = Command(
    "lab",
    "Copy the tutorial notebooks to a folder, never over your edits, and open the first",
    "[FOLDER]",
    f"lab {_DEFAULT_FOLDER}",
    {"options": named("open")},
    _run,
    notebook=False,
)
