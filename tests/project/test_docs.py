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
    """A console block is a command after "$ ", then what it prints.

    A text block straight after a Python block is what that prints.
    """
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    try:
        printed = None
        for language, code in blocks(page):
            if language == "text" and printed is not None:
                assert code.strip() in printed
            printed = None
            if language == "python":
                capsys.readouterr()
                shell.run_cell(code).raise_error()
                printed = capsys.readouterr().out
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


def test_the_reference_lists_the_public_names():
    reference = (ROOT / "docs" / "reference.rst").read_text(encoding="utf-8")
    public = {*lbnb.__all__, *(f"datasets.{name}" for name in lbnb.datasets.__all__)}
    assert set(re.findall(r"^   ([\w.]+)$", reference, re.M)) == public - {"datasets"}


def test_every_size_limit_is_in_the_manual():
    limits = (ROOT / "docs" / "input.md").read_text(encoding="utf-8")
    assert [
        k for k, v in vars(_limits).items() if k.startswith("MAX_") and f"{v:,}" not in limits
    ] == []
