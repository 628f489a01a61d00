"""What nbval does not check."""

import json
import re
from pathlib import Path

import pytest

COURSE = sorted((Path(__file__).parents[2] / "notebooks").glob("[0-9]*.ipynb"))


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.name)
def test_notebook_was_run_in_order_and_cleanly(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    # A magic's mistake is only text on stderr, and nbval would accept it once stored.
    assert [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"] == []
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "widgets" not in notebook["metadata"]


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.name)
def test_notebook_has_one_title_and_links_only_to_tutorials(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    prose = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    assert prose.startswith("# ")
    assert len(re.findall(r"^# ", prose, flags=re.MULTILINE)) == 1
    # `lbnb lab` copies the notebooks without the manual, so a link to it would be broken there.
    assert set(re.findall(r"\]\((.*?)\)", prose)) <= {tutorial.name for tutorial in COURSE}
