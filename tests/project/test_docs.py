"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell
from matplotlib import pyplot

import lbnb
from lbnb import _limits
from lbnb._commands.shell import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if {"python", "console"} & dict(blocks(p)).keys()],
    ids=lambda page: page.name,
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """A console block is a command after "$ ", then what it prints."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    try:
        for language, code in blocks(page):
            if language == "python":
                shell.run_cell(code).raise_error()
            for command, shown in re.findall(r"^\$ lbnb(.*)\n((?:[^$].*\n|\n)*)", code, re.M):
                capsys.readouterr()
                assert main(shlex.split(command)) == 0, command
                assert shown.strip() in capsys.readouterr().out
    finally:
        InteractiveShell.clear_instance()
        pyplot.close("all")


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_every_public_name_and_limit_is_in_the_manual():
    api, limits = (
        (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "input.md")
    )
    assert [name for name in lbnb.__all__ if name not in api] == []
    assert [
        k for k, v in vars(_limits).items() if k.startswith("MAX_") and f"{v:,}" not in limits
    ] == []
