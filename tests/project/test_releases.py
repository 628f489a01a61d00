"""A program written against a release keeps working, and gets the same numbers."""

import json
from pathlib import Path

import numpy as np
import pytest
import surface

RECORDS = sorted((Path(__file__).parents[1] / "releases").glob("*.json"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
LABELS = ("note", "method", "model", "group", "reference", "term", "family", "part")


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def tables():
    return surface.tables()


def assert_takes_the_same_calls(old, new, where):
    positional = [parameter for parameter in old if parameter[1] in BY_POSITION]
    assert new[: len(positional)] == positional, where
    assert [parameter for parameter in old if parameter not in new] == [], where
    added = [parameter for parameter in new if parameter not in old]
    assert [name for name, kind, default in added if default is None and "VAR" not in kind] == []


def test_functions_members_and_arguments(release):
    today = surface.signatures()
    for owner, members in release["signatures"].items():
        assert members.keys() <= today[owner].keys(), owner
        for name, old in members.items():
            new = today[owner][name]
            assert (old is None) == (new is None), f"{owner}: {name}"
            assert_takes_the_same_calls(old or [], new or [], f"{owner}: {name}")


def test_commands_and_flags(release):
    today = surface.commands()
    for program, commands in release["commands"].items():
        for name, flags in commands.items():
            assert set(flags) <= set(today[program][name]), f"{program} {name}"


def test_columns_and_numbers(release, tables):
    for title, columns in release["tables"].items():
        assert list(tables[title]) == list(columns), title
        for name, old in columns.items():
            new = tables[title][name]
            if name in LABELS:
                assert new == old, f"{title}: {name}"
                continue
            # The iterative solvers stop at about this precision, which varies with the processor.
            np.testing.assert_allclose(
                np.array(new, float), np.array(old, float), 1e-6, 1e-9, err_msg=f"{title}: {name}"
            )
