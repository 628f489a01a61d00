"""The magic and the four explorers, in JupyterLab, and the Voilà page.

They are one module so that they share a server, and so that Playwright's event loop has ended
before other tests start their own.
"""

import re
import shutil
from pathlib import Path

import pytest
from browser.pages import Panel, pick

import lbnb

APP = Path(__file__).parents[2] / "notebooks" / "app.ipynb"


def test_a_magic_shows_its_numbers_and_one_figure(lab, expect):
    output = lab.run("%lbci mrl senators --at 0")
    expect(output.locator("tbody tr")).to_contain_text(re.compile(r"14\.3\s*11\.7 to 16\.9"))
    expect(output.locator("img")).to_have_count(1)


def test_the_methods_explorer(lab, expect):
    panel = lab.explore("%lbci explore senators")
    readout, picture = panel.part("readout"), panel.part("picture")
    expect(readout).to_contain_text("at t = 10")
    before = picture.get_attribute("src")
    panel.slide("time", "ArrowRight")
    expect(readout).to_contain_text("at t = 11")
    expect(picture).not_to_have_attribute("src", before)
    panel.slide("time", "Home")
    expect(readout).to_contain_text("11.7 to 16.9")

    panel.button("tael").click()
    expect(readout.locator("tbody tr")).to_have_count(3)
    panel.choose("design", "unbiased")
    expect(readout).to_contain_text("21.2")
    panel.choose("estimand", "Quantile residual life")
    expect(panel.field("band")).to_be_disabled()
    expect(panel.root).to_contain_text("Quantiles have pointwise limits only.")
    panel.click_text("Code")
    expect(panel.part("code")).to_contain_text("lbnb.qrl(")
    expect(lab.page.locator(".jp-OutputArea img")).to_have_count(1)
    assert panel.root.evaluate("box => box.scrollWidth <= box.parentElement.clientWidth")


def test_a_bad_upload_then_a_good_one_and_a_download(lab, expect):
    panel = lab.explore("%lbci explore --at 0")
    panel.upload("report.pdf", b"%PDF-1.7")
    expect(panel.part("error")).to_contain_text("Cannot read report.pdf: it is a PDF")
    expect(panel.part("picture")).to_be_hidden()

    panel.upload("stays.csv", b"id;days\n1;1,5\n2;3,0\n3;6,0\n4;6,0\n")
    expect(panel.part("prompt")).to_contain_text("Choose the column of lifetimes")
    panel.choose("time", "days")
    # Their harmonic mean is 3.
    expect(panel.part("table").locator("tbody tr").first).to_contain_text("3.00")

    panel.click_text("Save")
    pick(panel.part("save").locator("select"), "Table (CSV)")
    panel.button("Make a download link").click()
    with lab.page.expect_download() as download:
        panel.click_text("Download lbnb-methods.csv")
    assert lbnb.read(download.value.path())["estimate"][0] == pytest.approx(3)


def test_the_bias_explorer(lab, expect):
    panel = lab.explore("%lbci explore bias")
    first_row = panel.part("table").locator("tbody tr").first
    expect(first_row.locator("td").nth(2)).to_have_text("2.00")
    panel.type("population", "uniform(2, 6)")
    expect(first_row.locator("td").nth(2)).to_have_text("5.00")
    panel.slide("field-censoring", "ArrowRight")
    sample = lbnb.simulate("uniform(2, 6)", 200, censoring=0.05)
    expect(panel.part("table")).to_contain_text(f"200 rows, {(~sample.event).sum()} censored")
    estimate = lbnb.mrl(sample, 0, method="na").to_frame()["estimate"][0]
    expect(first_row.locator("td").nth(3)).to_contain_text(f"{estimate:.2f} (")


def test_a_study_is_stopped_and_another_is_finished(lab, expect):
    panel = lab.explore("%lbci explore coverage --at 1 --method el")
    status = panel.part("status")
    panel.type("reps", "1000000")
    panel.type("n", "2000")
    panel.button("Run").click()
    expect(status).to_contain_text(re.compile(r"Running: [\d,]+ of 1,000,000"))
    expect(panel.field("reps")).to_be_disabled()
    panel.button("Stop").click()
    expect(status).to_contain_text("Stopped after")
    finished = re.search(r"after ([\d,]+) of", status.inner_text())[1]
    expect(panel.part("table")).to_contain_text(f"{finished} replicates of")

    panel.type("reps", "500")
    panel.type("n", "30")
    panel.button("Run").click()
    expect(status).to_contain_text("Finished: 500 of 500")
    study = lbnb.coverage("gamma(4, scale=0.5)", "mrl", 1, n=30, reps=500, progress=False)
    coverage = panel.part("table").locator("tbody td").nth(4)
    expect(coverage).to_have_text(f"{study.to_frame()['coverage'][0]:.3f}")


def test_the_cox_explorer(lab, expect):
    fit = lbnb.cox(lbnb.datasets.load("channing"), "sex")
    panel = lab.explore("%lbci explore cox channing --at 900")
    estimate = panel.part("readout").locator("tbody td").nth(1)

    def expect_estimate(t, sex, q):
        value = fit.qrl(t, given={"sex": sex}, q=q).to_frame()["estimate"][0]
        expect(panel.part("readout")).to_contain_text(f"at t = {t}")
        expect(estimate).to_have_text(re.compile(rf"^{value:.0f}(\.0)?$"))

    expect_estimate(900, "female", 0.5)
    expect(panel.part("readout")).to_contain_text("Entry ignored")
    pick(panel.part("given-1").locator("select"), "male")
    expect_estimate(900, "male", 0.5)
    panel.type("q", "0.25")
    expect_estimate(900, "male", 0.25)
    panel.slide("time", "ArrowRight")
    expect_estimate(910, "male", 0.25)


def test_the_methods_explorer_is_a_page(server, page, expect):
    shutil.copy(APP, server.folder)
    page.goto(server.url("voila/render/app.ipynb"))
    panel = Panel(page.locator(".lbnb-explorer"))
    panel.slide("time", "Home")
    expect(panel.part("readout")).to_contain_text("11.7 to 16.9")
    expect(panel.part("picture")).to_be_visible()
    expect(page.get_by_text("lbnb.explore()")).to_be_hidden()
