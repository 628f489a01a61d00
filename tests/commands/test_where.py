"""Rows are kept before they are checked, wherever the data come from."""

import io

import pandas as pd
import pytest

import lbnb

TEXT = "Ward 7\n\nt,k\n2,1\n-5,0\n4,1\n9,1\n"
MEAN = "--time t --design unbiased --at 0"


@pytest.fixture(autouse=True)
def ward(folder):
    (folder / "ward.csv").write_text(TEXT)


def estimate(printed):
    return pd.read_csv(io.StringIO(printed))["estimate"][0]


@pytest.mark.parametrize(
    ("where", "mean"), [("k=1", 5), ("k!=0", 5), ("t>2", 6.5), ("t >= 2 t<9", 3)]
)
def test_in_the_shell_and_the_magic(shell, ipython, where, mean):
    code, printed, _ = shell(f"mrl ward.csv {MEAN} --format csv --where {where}")
    assert (code, estimate(printed)) == (0, pytest.approx(mean))
    ipython.user_ns["frame"] = lbnb.read("ward.csv")
    for data in ("ward.csv", "frame"):
        result = ipython.run_line_magic("lbci", f"mrl {data} {MEAN} --where {where}")
        assert result.to_frame()["estimate"][0] == pytest.approx(mean)


def test_a_bad_row_in_the_subset_is_named_by_its_line(shell):
    code, _, error = shell(f"mrl ward.csv {MEAN} --where t<3")
    assert code == 2
    assert "negative time in line 5" in error


def test_bundled_sets_and_samples(ipython):
    heart = ipython.user_ns["cohort"] = lbnb.datasets.load("heart")
    table = heart.data.query("age >= 50 and surgery == 0")
    expected = lbnb.survival(lbnb.Sample("exit", "death", "entry", data=table), 100).to_frame()
    for data in ("heart", "cohort"):
        result = ipython.run_line_magic(
            "lbci", f"survival {data} --at 100 --where age>=50 surgery=0"
        )
        assert result.to_frame()["estimate"][0] == expected["estimate"][0]


def test_with_a_closing_date_and_serial_numbers(shell, folder):
    (folder / "dates.csv").write_text("onset,end,k\n43831,43841,1\n43831,,1\n43831,#DIV/0!,0\n")
    code, printed, _ = shell(
        "rmst dates.csv --time end --origin onset --serial-dates --closing 2020-01-31",
        "--where k=1 --design unbiased --at 30 --format csv",
    )
    assert (code, estimate(printed)) == (0, pytest.approx(20))
