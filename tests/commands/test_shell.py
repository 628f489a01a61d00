import io
import json
import subprocess
import sys

import docx
import pandas as pd
import pytest

import lbnb
from lbnb._commands.shell import main


def test_the_installed_command_reads_standard_input():
    command = [sys.executable, "-m", "lbnb", "mrl", "-", "--at", "0", "--format", "csv"]
    done = subprocess.run(command, input="1\n2\n4\n", capture_output=True, text=True, check=True)
    assert pd.read_csv(io.StringIO(done.stdout))["estimate"][0] == pytest.approx(12 / 7)


def test_table_shows_every_row_and_names_flags(shell):
    code, out, err = shell("mrl senators --at 0:40:0.5")
    assert (code, err) == (0, "")
    assert "..." not in out
    assert "--method el-boot" in " ".join(out.split())


def test_json_is_strict(shell):
    _, out, _ = shell("mrl lives.csv --at 0 9 --method ael --format json")
    bounded, missing = json.loads(out, parse_constant=pytest.fail)
    assert (bounded["upper"], missing["estimate"]) == ("inf", None)


def test_notes_on_the_whole_result_reach_standard_error(shell):
    _, out, err = shell("mrl channing --at 900 --format csv")
    assert out.startswith("t,method,estimate")
    assert err.count("Dropped 4 rows") == 1


@pytest.mark.parametrize(
    ("name", "start"), [("f.png", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")]
)
def test_files_are_written(shell, folder, name, start):
    assert shell(f"rmst senators --at 5 10 --output out.csv --plot {name} --at-risk")[:2] == (0, "")
    expected = lbnb.rmst(lbnb.datasets.load("senators"), [5, 10]).to_frame()
    assert pd.read_csv("out.csv")["upper"].tolist() == pytest.approx(expected["upper"], rel=1e-14)
    assert (folder / name).read_bytes().startswith(start)


def test_output_is_a_word_file_that_names_flags(shell):
    assert shell("mrl senators --at 35 --output t.docx")[:2] == (0, "")
    file = docx.Document("t.docx")
    assert file.tables[0].cell(1, 0).text == "35"
    assert "--method el-boot" in " ".join(paragraph.text for paragraph in file.paragraphs)


@pytest.mark.parametrize(
    ("words", "start", "warns"),
    [
        ("--format csv --output t.txt", "t,method", False),
        ("--format csv --output t.dat", "t,method", False),
        ("--output t.log", "Mean residual life", False),
        ("--output t", "Mean residual life", False),
        ("--format json --output t.csv", "[", True),
    ],
)
def test_text_is_still_written_under_other_endings(shell, folder, words, start, warns):
    code, _, err = shell(f"mrl senators --at 5 {words}")
    assert (code, "--format json does not write" in err) == (0, warns)
    assert (folder / words.split()[-1]).read_text(encoding="utf-8").startswith(start)


def test_markup_can_be_printed(shell):
    assert "\\toprule" in shell("mrl senators --at 5 --format tex")[1]


@pytest.mark.parametrize("form", ["--format csv", "--format json", "--output out.txt"])
def test_warnings_on_rows_reach_standard_error(shell, form):
    _, _, err = shell(f"survival channing --where sex=male --at 770 900 {form}")
    assert "lbnb: warning: The risk set empties at 781" in err
    assert "--start 782" in err
    assert "first entry" not in err


@pytest.mark.parametrize(
    ("form", "shown"), [("csv", "甲".encode()), ("json", rb"\u7532"), ("table", rb"\u7532")]
)
def test_a_legacy_console_loses_no_label(folder, monkeypatch, form, shown):
    (folder / "g.csv").write_text("y,g\n1,甲\n2,甲\n3,乙\n5,乙\n", encoding="utf-8")
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["compare", "g.csv", "--by", "g", "--format", form]) == 0
    out = console.buffer.getvalue()
    assert shown in out
    assert b"?" not in out


def test_exported_labels_cannot_become_formulas(shell, folder):
    (folder / "groups.csv").write_text("y,g\n1,=A1\n2,=A1\n3,b\n5,b\n")
    _, out, _ = shell("compare groups.csv --by g --at 0 --format csv")
    assert out.splitlines()[1].startswith("b,'=A1,")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mrl absent.csv", "absent.csv"),
        ("mrl lives.csv --output lives.csv", "would overwrite"),
        ("mrl lives.csv --output nowhere/out.csv", "folder does not exist"),
        ("mrl lives.csv --output out.csv --plot f.gif", ".png, .svg or .pdf"),
        ("mrl lives.csv --format xml", "Choose from: table, csv, json"),
        ("mrl absent.csv --output t.xls", "the nearest is .xlsx"),
        ("mrl lives.csv --output t.rtf --plot f.png", "cannot write .rtf"),
        ("mrl lives.csv --format csv --output t.xlsx", "leave out --format"),
        ("datasets --output t.png", "no figure"),
        ("mrl lives.csv --time ward", "'a'"),
        ("explore", "runs in a notebook"),
    ],
)
def test_mistakes_exit_with_two_and_write_nothing(shell, folder, line, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    code, out, err = shell(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_datasets_state_their_sources(shell):
    assert shell("datasets")[1].count("Source:") == len(lbnb.datasets.names())


def test_lab_opens_the_first_tutorial(shell, folder, monkeypatch):
    started = []

    def start(*arguments, **_):
        started.append(arguments[-1])
        raise KeyboardInterrupt

    monkeypatch.setattr("os.execv", start)
    monkeypatch.setattr("subprocess.run", start)
    shell("lab course")
    assert started[0][-1] == str((folder / "course" / "01-start.ipynb").resolve())


def test_lab_never_copies_over_edits(shell, folder):
    assert shell("lab course --no-open")[0] == 0
    first, second, *_ = sorted((folder / "course").glob("*.ipynb"))
    first.write_text("mine")
    second.unlink()
    assert "Copied 1 " in shell("lab course --no-open")[1]
    assert first.read_text() == "mine"
    assert json.loads(second.read_text())["cells"]
