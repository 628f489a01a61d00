import pandas as pd
import pytest
from handling import assert_same

import lbnb

BREAKERS, HEART = map(lbnb.datasets.load, ("breakers", "heart"))
CALLS = {
    "breakers": lambda: lbnb.parametric(BREAKERS),
    "breakers --family gamma --kind hazard": lambda: lbnb.parametric(BREAKERS, "gamma"),
    "breakers --family weibull gompertz --ahead 5 10": lambda: lbnb.parametric(
        BREAKERS, ["weibull", "gompertz"]
    ).forecast([5, 10]),
    "heart qrl --family weibull --formula age --given age=45 --at 30 --q 0.1": lambda: (
        lbnb.parametric(HEART, "weibull", "age").qrl(30, {"age": 45}, q=0.1)
    ),
    "lives.csv --design current-duration --family exponential --at 0": lambda: lbnb.parametric(
        lbnb.Sample([1, 2, 4], design="current-duration"), "exponential"
    ).mrl(0),
}


@pytest.mark.parametrize("line", CALLS)
def test_the_magic_gives_what_python_does(ipython, line):
    assert_same(ipython.run_line_magic("lbci", f"parametric {line}"), CALLS[line]())


def test_a_cause_and_grouped_times(ipython, folder):
    rows = {"t": [1, 2, 3, 4, 5], "after": [0, 1, 2, 3, 5], "why": ["a", "b", "a", "a", "censored"]}
    pd.DataFrame(rows).to_csv(folder / "returns.csv", index=False)
    how = {"cause": "why", "earliest": "after", "design": "unbiased"}
    flags = " ".join(f"--{name} {value}" for name, value in how.items())
    line = f"parametric returns.csv --time t {flags} --family weibull --of a --ahead 2"
    fit = lbnb.parametric(lbnb.Sample("t", data=rows, **how), "weibull", cause="a")
    assert_same(ipython.run_line_magic("lbci", line), fit.forecast(2))


def test_the_shell_saves_the_figure_that_was_asked_for(shell, folder):
    assert shell("parametric breakers --family weibull --kind probability --plot p.svg")[0] == 0
    assert "Weibull probability plot" in (folder / "p.svg").read_text()


@pytest.mark.parametrize(
    "options", ["--ahead 5 --at 3", "survival --q 0.2", "--at 5 --kind hazard"]
)
def test_an_option_with_no_place_is_refused(shell, options):
    code, _, err = shell(f"parametric breakers {options}")
    assert code == 2
    assert "has no place" in err
