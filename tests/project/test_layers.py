import ast
import subprocess
import sys
from pathlib import Path

import pytest

import lbnb

LAYERS = ["_data", "_inference", "_display", "_analysis", "_simulation", "_commands", "_notebook"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    later = tuple(f"lbnb.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :])
    paths = list((Path(lbnb.__file__).parent / layer).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                assert not any((prefix + name.name).startswith(later) for name in node.names), path


def test_import_and_a_first_estimate_load_nothing_heavy():
    heavy = {
        "lifelines",
        "matplotlib",
        "ipywidgets",
        "IPython",
        "scipy.stats",
        "formulaic",
        "joblib",
    }
    code = "import sys, lbnb; repr(lbnb.mrl([1, 2, 4])); print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
