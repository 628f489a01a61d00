"""A design that is defined in one place serves everywhere."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plain import cohort, numbers

import lbnb
from lbnb._commands.shell import main
from lbnb._inference.designs import DESIGNS, Design
from lbnb._inference.designs.design import Fault, Subjects
from lbnb._inference.models.complete.model import CompleteModel


class ByArea(Design):
    name = "by-area"
    assumption = "that discs are hit in proportion to their area"

    def fit(self, lifetimes):
        return CompleteModel(lifetimes.time[None], 2.0)

    def faults(self, lifetimes):
        yield Fault(~lifetimes.event, "a censored time", "Measure every disc.")

    def sampler(self, source):
        def draw(rng, size):
            lifetimes = source.at_random()(rng, 200 * size).time
            return Subjects(
                rng.choice(lifetimes, size, p=lifetimes**2 / (lifetimes**2).sum()), None, None
            )

        return draw


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setitem(DESIGNS, ByArea.name, ByArea())


Y = cohort(0, 60).time
TOY = {"design": "by-area"}


@pytest.mark.parametrize("estimand", [lbnb.mrl, lbnb.rmst, lbnb.qrl, lbnb.survival])
def test_estimates_and_limits(estimand):
    options = {"at": [1.5, 2], "method": ["el", "tel", "na", "na-boot"]}
    found = estimand(lbnb.Sample(Y, **TOY), **options)
    assert np.isfinite(numbers(found)).all()
    assert_allclose(numbers(found), numbers(estimand(lbnb.Sample(Y, bias="area"), **options)))
    assert "by-area (discs are hit" in repr(found)


def test_bands_and_comparisons():
    toy, known = (
        lbnb.compare(lbnb.Sample(Y, **how), ["a", "b"] * 30, "rmst", [2, 3], band=True)
        for how in (TOY, {"bias": 2})
    )
    assert_allclose(numbers(toy), numbers(known))


def test_its_rows_are_checked():
    with pytest.raises(lbnb.DataError, match=r"a censored time in row 2.*Measure every disc"):
        lbnb.Sample([1, 2], [1, 0], **TOY)


def test_the_shell_and_an_explorer(tmp_path, capsys):
    (tmp_path / "discs.csv").write_text("1\n2\n4\n")
    assert main(["mrl", str(tmp_path / "discs.csv"), "--design", "by-area", "--at", "0"]) == 0
    assert "1.33" in capsys.readouterr().out  # (1 + 1/2 + 1/4) / (1 + 1/4 + 1/16)
    assert "design='by-area'" in lbnb.explore(Y, **TOY).code


def test_a_coverage_study():
    study = lbnb.coverage("gamma(6)", "mrl", 0, n=80, reps=200, progress=False, **TOY)
    assert study.to_frame()["coverage"].item() > 0.85
