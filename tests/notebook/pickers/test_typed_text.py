"""Text that is typed into a control is never run as code. The probes only make an empty file."""

import numpy as np
import pytest
from handling import assert_code_gives_result, assert_same, move, run, text_of, upload

import lbnb
from lbnb._analysis.scripts.samples import expected
from lbnb._notebook.pickers.typed_formula import require_plain_formula

pytestmark = pytest.mark.usefixtures("unbuilt")

ROLES = {"time": "months", "event": "died", "entry": "entered"}
PROBE = "I(age + (open('ran', 'w').close() is None))"
BOXES = [
    ("cox", "formula", {"estimand": "rmst", "at": [5, 10]}),
    ("parametric", "formula", {}),
    ("methods", "adjust", {"estimand": "rmst", "at": [5, 10], "method": "na", "resamples": 50}),
]


@pytest.fixture
def sample(cohort):
    table = cohort.assign(**{"body mass": np.sqrt(cohort["age"]) % 1 + 1, "bp.1": cohort.index % 7})
    return lbnb.Sample(data=table, **ROLES)


@pytest.mark.parametrize(("kind", "box", "options"), BOXES)
def test_only_a_program_may_put_python_in_a_formula(cohort, folder, kind, box, options):
    explorer = lbnb.explore(cohort, kind, **ROLES, **options, **{box: PROBE})
    assert explorer.result is not None
    (folder / "ran").unlink()
    move(explorer, **{box: f"{PROBE} + arm"})
    assert explorer.result is None
    assert "A typed formula cannot hold" in text_of(explorer._message)
    assert not list(folder.iterdir())
    move(explorer, **{box: "log(age) + arm"})
    assert "log(age) + arm" in explorer.code
    assert_code_gives_result(explorer)


@pytest.mark.parametrize(
    "formula",
    [
        PROBE,
        "{open('ran', 'w')}",
        "age + __import__('pathlib').Path('ran').touch()",
        "I(`open`('ran', 'w'))",
        "I(`  import  `('pathlib'))",
        "I(ｏｐｅｎ('ran', 'w'))",
        "I(age.to_csv('ran'))",
        "np.save('ran', age)",
        "log(age, age)",
        "log(age, out=age)",
        "I([open('ran', 'w') for age in age])",
        "I((lambda: open('ran', 'w'))())",
        """I(arm == f"{open('ran', 'w')}")""",
        "I(age[0])",
        "I((log := age))",
        "C(arm, open('ran', 'w'))",
        "C(arm, Treatment(open('ran', 'w')))",
        "C(arm, levels=[open('ran', 'w')])",
        """C(arm, Treatment('a"b'))""",
        "bs(age, **{'df': open('ran', 'w')})",
        "center(age, _state=age)",
        "Surv(entered, months, died) ~ center(open('ran', 'w')) ~ age",
        "age | open('ran', 'w')",
        "strata(arm) + open('ran', 'w')",
        "factor(open('ran', 'w'))",
    ],
)
def test_code_is_refused(sample, folder, formula):
    with pytest.raises(lbnb.LbnbError, match="A typed formula cannot hold"):
        require_plain_formula(formula, sample)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("I(age + 9**9**9)", "too large"),
        ("I(age + 9^9^9)", "too large"),
        ("I(age + I(9)**I(9**9))", "too large"),
        ("I(age + 1/0)", "not a number"),
        ("I(age + ((1 < 2) + 8)**999999999)", "cannot hold"),
        ("I(age + C(9)**999999999)", "cannot hold"),
        ("I(age + (1 << 99999999999))", "cannot hold"),
        ("I(arm == 'a' * 9999999999)", "cannot hold"),
        ("C(arm, levels=[1] * 9999999999)", "cannot hold"),
        ("I(arm * 9999999999)", "holds labels"),
        ("I(scale(arm, False, False) * 9999999999)", "holds labels"),
        ("poly(age, 999999999)", "up to 50"),
        ("bs(age, df=999999999)", "up to 50"),
        ("(age + arm)^999999999", "order of their interactions"),
        ("(age + arm)^40", "too many terms"),
        ("*".join(f"I(age + {k})" for k in range(30)), "too many terms"),
        (":".join(f"bs(age + {k}, df=40)" for k in range(5)), "too many terms"),
        ("I(" + "-" * 4000 + "age)", "Cannot read"),
        ("age + " * 1000, "Shorten it"),
        ("log(age", "Cannot read"),
        ("I(``)", "Cannot read"),
    ],
    ids=lambda text: text[:40],
)
def test_what_would_not_finish_is_refused(sample, formula, reason):
    with pytest.raises(lbnb.LbnbError, match=reason):
        require_plain_formula(formula, sample)


@pytest.mark.parametrize(
    "formula",
    [
        "arm * age - 1",
        "(arm + age + bp.1)^2",
        "arm / age",
        "age + I(age^2) + I(-age**-0.5)",
        "Surv(entered, months, died) ~ factor(arm) + sqrt(age)",
        "I(log(`body mass`) / log(2)) + np.log1p(bp.1)",
        "I((age >= 60) & ~(arm == 'new')) + {age / 10}",
        "C(arm, Treatment(reference='old')) + pmin(age, 65)",
        "C(arm, contr.sum, levels=['old', 'new']) + scale(age, center=FALSE)",
        "cr(age, df=3) + poly(bp.1, 2) + strata(arm)",
        "bs(age, knots=[55, 65], degree=1) + center(`body mass`)",
    ],
)
def test_ordinary_formulas_can_be_typed(sample, formula):
    require_plain_formula(formula, sample)
    assert np.isfinite(lbnb.cox(sample, formula).summary["coef"]).all()


def test_what_is_checked_is_what_formulaic_runs(sample, monkeypatch):
    from formulaic.materializers import base

    from lbnb._notebook.pickers import typed_formula

    checked, run = set(), set()
    check, evaluate = typed_formula._Term, base.stateful_eval
    monkeypatch.setattr(typed_formula, "_Term", lambda c, s: checked.add(c) or check(c, s))
    monkeypatch.setattr(
        base, "stateful_eval", lambda c, *a, **k: run.add(c) or evaluate(c, *a, **k)
    )
    formula = "Surv(entered, months, died) ~ I(bp.1^2) + factor(age > 60):log(`body mass`)"
    require_plain_formula(f"{formula} + strata(arm)", sample)
    lbnb.cox(sample, f"{formula} + strata(arm)")
    assert len(run) == 3
    assert run == checked


def test_the_cures_of_a_refusal_work(cohort):
    explorer = lbnb.explore(cohort, "parametric", **ROLES)
    sample = lbnb.Sample(data=cohort.assign(new=cohort["arm"] == "new"), **ROLES)
    move(explorer, formula="I(arm * 1)")
    assert "compare it" in text_of(explorer._message)
    move(explorer, formula="I(arm == 'new')")
    fit = lbnb.parametric(sample, "weibull", formula="new")
    assert explorer.result.loglik == pytest.approx(fit.loglik)
    move(explorer, formula="age^200")
    assert "I(age^2)" in text_of(explorer._message)
    move(explorer, formula="I(age^2)")
    assert_same(explorer.result, lbnb.parametric(sample, "weibull", formula="I(age^2)"))


def test_r_habits_get_their_cure_in_the_words_of_the_controls(cohort):
    table = cohort.assign(family=cohort.index // 2)
    explorer = lbnb.explore(table, "parametric", **ROLES)
    move(explorer, formula="age + cluster(family)")
    assert "“Cluster” = family" in text_of(explorer._message)
    move(explorer, formula="age", cluster="family")
    clustered = lbnb.Sample(data=table, **ROLES, cluster="family")
    assert_same(explorer.result, lbnb.parametric(clustered, "weibull", formula="age"))


def test_names_and_labels_of_an_upload_are_not_run(cohort, folder):
    code = "{open('ran', 'w')}"
    name = f"a` + {code} + `b"
    table = cohort.assign(arm=np.where(cohort["arm"] == "new", code, "old"))
    table[name] = cohort.index % 2
    explorer = lbnb.explore(estimand="rmst", method="na")
    upload(explorer, "cohort.csv", table.to_csv(index=False).encode())
    move(explorer, **ROLES, design="truncated", by=name, at="5 10", adjust="C(arm) + age")
    assert_same(lbnb.summary(explorer.sample), lbnb.summary(lbnb.Sample(data=table, **ROLES)))
    move(explorer, adjust=f"`{name}`")
    assert explorer.result is None
    assert not list(folder.iterdir())


def test_a_line_break_in_a_name_does_not_end_a_comment_of_the_code(folder):
    step = expected(1, "sample", "in days\nopen('ran', 'w')\ropen('ran', 'w')")
    assert run(step.script(), {"sample": 1}) == 1
    assert not list(folder.iterdir())


def test_conditions_and_populations_are_not_run(cohort, folder):
    code = "open('ran', 'w')"
    explorer = lbnb.explore(cohort, **ROLES)
    explorer._form._fields["where"]._written.control.value = f"age > {code}"
    assert "needs a number" in text_of(explorer._message)
    study = lbnb.explore(kind="coverage", reps=20)
    for box in ("entry", "versus"):
        move(study, **{box: f"expon({code})"})
        study._run_button.click()
        study._worker.join()
        assert "Cannot read the population" in text_of(study._message)
        move(study, **{box: ""})
    bias = lbnb.explore(kind="bias")
    for text in (code, f"gamma({code})", "gamma(9**9**9)"):
        bias._form._fields["population"]._text.value = text
        assert "Cannot read the population" in text_of(bias._message)
    assert not list(folder.iterdir())
