import datetime as dt
import io
import pickle
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

import lbnb
from lbnb._analysis.results.result import describe, file_content
from lbnb._commands.shell import main

DATES = {"origin": "onset", "entry": "enrolled", "unit": "years"}


@pytest.fixture(scope="module")
def channing():
    return lbnb.datasets.load("channing", start=816)


@pytest.fixture(scope="module")
def whole(channing):
    return lbnb.report(channing, by="sex", formula="sex")


@pytest.fixture
def cohort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(1)
    onset, wait, rest = rng.integers([0, 10, 30], [900, 400, 2000], (80, 3)).T
    days = {"onset": onset, "enrolled": onset + wait, "died": onset + wait + rest}
    frame = pd.DataFrame({k: pd.to_datetime(v, unit="D", origin="2018") for k, v in days.items()})
    frame["died"] = frame["died"].where(frame["died"] < "2024-12-31")
    frame.assign(arm=["a", "b"] * 40, age=rng.integers(40, 80, 80)).to_excel(
        "cohort.xlsx", sheet_name="All", index=False
    )
    return tmp_path / "cohort.xlsx"


def assert_remade(report, **variables):
    """The parts that the code names have the report's own numbers."""
    code, frame = describe(report).code, report.to_frame()
    exec(code, variables)
    assert len(frame)
    for name, rows in frame.groupby("part"):
        again = variables[name].to_frame().select_dtypes("number")
        np.testing.assert_array_equal(rows[again.columns].astype(float), again.astype(float))
    return code


def test_the_parts_and_their_figures(whole):
    sections = describe(whole).sections
    assert [(part.title.split()[0], part.chart is not None) for part in sections] == [
        ("The", False),
        ("Check", False),
        ("Check", False),
        ("Survival", True),
        ("Median", False),
        ("Log-rank", False),
        ("Restricted", False),
        ("Difference", False),
        ("Cox", True),
    ]
    assert sections[0].frame.iloc[0].tolist() == [462, 4, 458, 176, 282, 452]
    file = docx.Document(io.BytesIO(file_content(whole, "docx")))
    assert (len(file.tables), len(file.inline_shapes)) == (9, 2)
    assert whole._repr_html_().count("<img") == 2


def test_a_workbook_has_a_sheet_for_each_table(whole, channing):
    sheets = pd.read_excel(io.BytesIO(file_content(whole, "xlsx")), sheet_name=None)
    expected = lbnb.summary(channing, by="sex").to_frame()["median"]
    assert sheets["Median lifetime"]["median"].tolist() == expected.tolist()
    assert len(sheets) == 10


def test_a_report_is_not_cut_down_to_a_figure(whole, tmp_path):
    with pytest.raises(lbnb.LbnbError, match=r"more than one figure.*\.docx"):
        whole.save(tmp_path / "report.pdf")


def test_all_warnings_come_first(whole):
    opening = repr(whole).split("The sample\n")[0]
    assert "Dropped 4 rows" in opening
    assert "(Survival, marked rows; RMST, marked rows;" in opening


def test_stationarity_is_a_warning_only_where_the_design_needs_it(whole):
    assert ("stationarity-not-needed", "info") in [(n.code, n.severity) for n in whole.notes]
    biased = lbnb.report(lbnb.datasets.load("heart", design="length-biased"))
    assert "stationarity-rejected" in [note.code for note in describe(biased).notes]


def test_the_methods_say_each_thing_once(whole):
    text = whole.methods_text()
    for words in (
        "The data were",
        "log-rank",
        "proportional hazards model",
        "used lbnb",
        "Owen AB",
    ):
        assert text.count(words) == 1, words


def test_rows_without_a_group_are_counted_and_warned_of_once():
    data = {"t": range(1, 41), "g": ["a", "b", "a", None] * 10}
    with pytest.warns(lbnb.LbnbWarning, match="Dropped 10 rows") as caught:
        report = lbnb.report(lbnb.Sample("t", data=data, design="unbiased"), "g")
    assert len(caught) == 1
    whole, curves, test = report.methods_text().split("\n\n")[:3]
    assert whole.startswith("The data were 40 lifetimes")
    for paragraph in (curves, test):
        assert "Of 40 rows, 10 were excluded for having no 'g'. The data were 30" in paragraph


def test_a_part_that_fails_says_why(channing):
    report = lbnb.report(channing.where(sex="male"), by="sex", formula="weight")
    missing = [note for note in report.notes if note.code == "part-missing"]
    assert "(Log-rank test; RMST difference)" in missing[0]
    assert "weight" in missing[1]
    assert "log-rank" not in report.methods_text()
    assert "lbnb.cox" not in assert_remade(report)


def test_the_code_remakes_a_bundled_set(whole):
    assert "load('channing', start=816)" in assert_remade(pickle.loads(pickle.dumps(whole)))


def test_the_code_remakes_a_file_without_its_folder(cohort):
    data, closing = lbnb.read(cohort, sheet="All"), dt.date(2024, 12, 31)
    sample = lbnb.Sample("died", data=data, closing=closing, where="age > 42", **DATES)
    report = lbnb.report(sample.where("age < 78", arm=["a", "b"]), "arm", "age")
    assert "lbnb.read('cohort.xlsx', sheet='All')" in assert_remade(report)
    assert str(cohort.parent) not in repr(report)


def test_a_table_that_was_changed_is_not_taken_for_its_file(cohort):
    data = lbnb.read(cohort)
    data.loc[0, "arm"] = "b"
    report = lbnb.report(lbnb.Sample("died", data=data, closing="2024-12-31", **DATES), "arm")
    code = assert_remade(report, data=data)
    assert "expects the variable `data`: your table, of 80 rows" in code
    assert "cohort" not in code


def test_rows_are_never_written_out():
    sample, labels = lbnb.Sample([1.2345, 2, 3.4567, 4, 5, 6]), ["x", "y"] * 3
    code = assert_remade(lbnb.report(sample, labels), sample=sample, by=labels)
    assert code.count("expects the variable") == 2
    assert "3.4567" not in code
    assert "'x'" not in code


def test_the_command(cohort):
    line = "--origin onset --entry enrolled --time died --closing 2024-12-31 --by arm"
    assert main(["report", str(cohort), *line.split(), "--output", "report.html"]) == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Log-rank test by arm" in page
    assert "lbnb.read(&#x27;cohort.xlsx&#x27;)" in page
    assert str(cohort.parent) not in page


@pytest.fixture(scope="module")
def two_causes():
    """The arms' hazards cross, for both causes."""
    rng = np.random.default_rng(2)
    arm = np.repeat(["a", "b"], 150)
    data = {"t": rng.weibull(np.where(arm == "a", 0.6, 4)), "arm": arm, "x": rng.normal(size=300)}
    data["why"] = rng.choice(["death: heart/lung", "relapse"], 300)
    return lbnb.Sample("t", data=data, cause="why", design="unbiased")


@pytest.fixture(scope="module")
def full(two_causes):
    return lbnb.report(two_causes, "arm", "arm", adjust="x")


def test_a_failed_check_stands_beside_every_model_that_it_concerns(full):
    models = [part for part in describe(full).sections if part.title.startswith("Cox")]
    assert len(models) == 3
    for model in models:
        assert "not-proportional" in [note.code for note in model.notes]
        assert any("<0.001" in line.replace(" ", "") for line in model.lines)


def test_each_model_has_its_own_paragraph_of_methods(full):
    paragraphs = {text.split(".")[0]: text for text in describe(full).methods.paragraphs}
    for crude in ("Survival", "Competing causes"):
        assert "empirical likelihood" in paragraphs[crude]
        assert "resample" not in paragraphs[crude]
    assert "200 resamples" in paragraphs["Adjusted survival"]
    assert "empirical likelihood" not in paragraphs["Adjusted survival"]
    assert "cause-specific" not in paragraphs["Cox model"]
    of_relapse = paragraphs["Cox model for cause relapse"]
    assert "hazard of relapse" in of_relapse
    assert "Cox 1972" in of_relapse
    assert "death" not in of_relapse


def test_sheets_are_named_apart(full, two_causes):
    sheets = pd.read_excel(io.BytesIO(file_content(full, "xlsx")), sheet_name=None)
    assert not [name for name in sheets if name[-1].isdigit() or len(name) > 31]
    assert "Cox model, death heart lung" in sheets
    for name, result in {
        "Survival probability": lbnb.survival(two_causes, by="arm"),
        "Adjusted survival": lbnb.survival(two_causes, by="arm", adjust="x"),
    }.items():
        np.testing.assert_allclose(sheets[name]["estimate"], result.to_frame()["estimate"])


def test_each_cause_has_a_logrank_test_outside_the_frame(full, two_causes):
    test = next(p for p in describe(full).sections if p.short_title == "Log-rank test, relapse")
    censored = lbnb.Sample(two_causes.time, two_causes.cause == "relapse", design="unbiased")
    assert f"χ² = {lbnb.logrank(censored, two_causes.data['arm']).statistic:.2f}" in test.finding
    assert [name for name in full.to_frame()["part"].unique() if "logrank" in name] == ["logrank"]
    assert "cause='relapse')" in assert_remade(full, data=two_causes.data)


def test_causes_that_cannot_be_tested_alone_are_passed_over(two_causes):
    biased = lbnb.Sample("t", data=two_causes.data, cause="why", design="length-biased")
    assert "part-missing" not in [note.code for note in lbnb.report(biased, "arm").notes]


@pytest.mark.parametrize("weights", ["share", [0.75, 0.25]])
def test_the_weights_of_a_standard_reach_both_adjusted_parts(two_causes, weights):
    sample = lbnb.Sample("t", data=two_causes.data, design="unbiased")
    standard = {"x": [-1.2345, 3], "share": [3, 1]}
    report = lbnb.report(sample, "arm", adjust="x", standard=standard, standard_weights=weights)
    repeated = {"adjust": "x", "standard": {"x": [-1.2345] * 3 + [3]}}
    parts = dict(list(report.to_frame().groupby("part")["estimate"]))
    curves = lbnb.survival(sample, by="arm", **repeated)
    np.testing.assert_allclose(parts["adjusted"], curves.to_frame()["estimate"])
    difference = lbnb.compare(sample, "arm", "rmst", **repeated)
    np.testing.assert_allclose(parts["adjusted_difference"], difference.to_frame()["estimate"])
    code = assert_remade(report, data=sample.data, standard=standard, standard_weights=weights)
    assert "1.2345" not in code
    assert "0.75" not in code
