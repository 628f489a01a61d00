import os

import pandas as pd
import pytest

from lbnb import LbnbError
from lbnb._data.writing import csv_text, write_whole


def test_a_file_is_written_with_the_usual_permissions(tmp_path):
    usual, ours = tmp_path / "usual", tmp_path / "ours"
    usual.write_bytes(b"")
    write_whole(ours, b"old")
    write_whole(ours, b"new")
    assert ours.read_bytes() == b"new"
    assert ours.stat().st_mode == usual.stat().st_mode


def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    target = tmp_path / "out.csv"
    target.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(LbnbError, match="No space left"):
        write_whole(target, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_bad_places_are_named(tmp_path):
    with pytest.raises(LbnbError, match="folder does not exist"):
        write_whole(tmp_path / "no" / "out.csv", b"")
    with pytest.raises(LbnbError, match="it is a folder"):
        write_whole(tmp_path, b"")


def test_text_is_neutralised_and_numbers_are_not():
    frame = pd.DataFrame(
        {"=x": [-(0.1 + 0.2), 1e-300], "g": pd.Categorical(["@a", "b"]), "mixed": [-1, "\t+1"]}
    )
    assert csv_text(frame) == "'=x,g,mixed\n-0.30000000000000004,'@a,-1\n1e-300,b,'\t+1\n"
    assert frame.columns[0] == "=x"
