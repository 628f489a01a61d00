"""What programs can see of lbnb, gathered through its public interface alone.

`python tests/surface.py > tests/releases/VERSION.json` records a release.
"""

import contextlib
import inspect
import io
import json
import re
import warnings

import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from plain import cohort, register, sample_of

import lbnb

AT = [1.5, 2.5]
POPULATION = "gamma(4, scale=0.5)"
SAMPLINGS = [
    ("length-biased", 0),
    ("length-biased", 0.3),
    ("truncated", 0.3),
    ("unbiased", 0),
    ("unbiased", 0.3),
]
ESTIMANDS = ("mrl", "rmst", "qrl", "survival")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(value, inherited=()):
    """The parameters of each public method, and None for each other public member."""
    found = {}
    for name in sorted(set(dir(value)) - set(inherited)):
        if not name.startswith("_"):
            member = getattr(value, name)
            found[name] = parameters(member) if inspect.ismethod(member) else None
    return found


def signatures():
    import ipywidgets

    sample = cohort(0, 40, 0.3)
    names = {name: getattr(lbnb, name) for name in lbnb.__all__}
    names |= {f"datasets.{name}": getattr(lbnb.datasets, name) for name in lbnb.datasets.__all__}
    takes_arguments = (lbnb.Sample, lbnb.CoxPopulation)
    return {
        "lbnb": {
            name: parameters(v) if inspect.isfunction(v) or v in takes_arguments else None
            for name, v in names.items()
        },
        "Sample": members(sample),
        "CoxPopulation": members(lbnb.CoxPopulation()),
        "mrl": members(lbnb.mrl(sample, 1)),
        "compare": members(lbnb.compare(sample, "group", "mrl", 1, method="na")),
        "cox": members(lbnb.cox(sample, "x", resamples=20)),
        "baselines": members(lbnb.baselines(sample, "mrl", 1)),
        "stationarity": members(lbnb.stationarity(sample)),
        "coverage": members(lbnb.coverage(POPULATION, "mrl", 1, n=20, reps=5, progress=False)),
        "summary": members(lbnb.summary(sample)),
        "logrank": members(lbnb.logrank(sample, "group")),
        "independence": members(lbnb.independence(sample)),
        "parametric": members(fit := lbnb.parametric(sample, "weibull")),
        "ranking": members(lbnb.parametric(sample, ["weibull", "gamma"])),
        "forecast": members(fit.forecast(1)),
        "report": members(lbnb.report(sample)),
        "explore": members(lbnb.explore(), dir(ipywidgets.VBox())),
    }


def _commands(run):
    def printed(*words):
        with contextlib.redirect_stdout(io.StringIO()) as out:
            run(words)
        return out.getvalue()

    return {
        name: sorted(set(re.findall(r"(?:^  |, )(--[a-z-]+)", printed("help", name), re.M)))
        for name in re.findall(r"^  ([a-z-]+) ", printed("help"), re.M)
    }


def commands():
    from importlib.metadata import entry_points

    shell = InteractiveShell.instance()
    try:
        shell.run_line_magic("load_ext", "lbnb")
        magics = shell.magics_manager.registry["LbciMagics"]
        return {
            "lbnb": _commands(entry_points(group="console_scripts")["lbnb"].load()),
            "%lbci": _commands(lambda words: shell.run_line_magic("lbci", " ".join(words))),
            "%config": {"LbciMagics": sorted(magics.trait_names(config=True))},
        }
    finally:
        InteractiveShell.clear_instance()


def _one_design(design, censoring):
    sample = cohort(1, 80, censoring, design)
    methods = ["el", "tel", "na", "na-boot"]
    complete = design != "truncated" and not censoring
    shared = {"method": methods + ["ael", "tael", "el-boot"] * complete, "resamples": 99}
    pairs = {"method": methods, "resamples": 99}
    fit = lbnb.cox(sample, "x + group", resamples=50)
    given = {"given": {"x": 0.5, "group": "b"}, "resamples": 50}
    for name in ESTIMANDS:
        cox_methods = ["na", "na-boot"] + ["inversion"] * (name in ("qrl", "survival"))
        result = getattr(lbnb, name)(sample, AT, **shared)
        yield name, result.to_frame()
        yield f"{name} test", result.test(0.9)
        yield f"{name} profile", result.profile(1.5, [0.8, 1.3])
        yield f"{name} default times", getattr(lbnb, name)(sample, method="na").to_frame()[["t"]]
        yield f"{name} compare", lbnb.compare(sample, "group", name, 2, **pairs).to_frame()
        yield f"{name} cox", getattr(fit, name)(AT, method=cox_methods, **given).to_frame()
    band = {"band": True, "contrast": "ratio", "method": ["el", "na"]}
    yield "band", lbnb.rmst(sample, AT, band=True, **shared).to_frame()
    yield "constant band", lbnb.mrl(sample, AT, band="constant", method="na").to_frame()
    yield "band of ratios", lbnb.compare(sample, "group", "rmst", AT, **band).to_frame()
    yield "cox band", fit.survival(AT, band=True, **given).to_frame()
    yield "cox", fit.to_frame()
    yield "cox baseline", fit.baseline.head(3)
    yield "cox check", fit.check_proportional_hazards().reset_index()
    drawn = {"design": design, "censoring": censoring}
    study = {"n": 40, "reps": 10, "resamples": 20, "progress": False, **drawn}
    for population in (POPULATION, "weibull_min(2, scale=2)", "CoxPopulation(2)"):
        yield f"simulate {population}", lbnb.simulate(population, 3, **drawn).data
        yield f"coverage {population}", lbnb.coverage(population, "qrl", 0.5, **study).to_frame()


def _parametric_fits(name, sample):
    ranking = lbnb.parametric(sample)
    yield f"{name} ranking", ranking.to_frame()
    for family in ("weibull", "gamma", "lognormal"):
        yield f"{name} {family}", ranking[family].to_frame()
    fit = ranking["weibull"]
    for estimand in ESTIMANDS:
        yield f"{name} {estimand}", getattr(fit, estimand)(AT, method=["profile", "na"]).to_frame()
    terms = lbnb.parametric(sample, "loglogistic", "x + group")
    yield f"{name} terms", terms.to_frame()
    yield f"{name} given", terms.qrl(0, {"x": 0.5, "group": "b"}).to_frame()
    if not sample.event.all():
        yield f"{name} forecast", fit.forecast([0.5, 2]).to_frame()
        yield f"{name} forecast with terms", terms.forecast(1).to_frame()


def _cohort_columns(name, sample):
    draws = {"method": ["el", "na", "na-boot"], "resamples": 40}
    for estimand in (*ESTIMANDS, "incidence", "time_lost"):
        yield f"{name} {estimand}", getattr(lbnb, estimand)(sample, AT, **draws).to_frame()
    yield f"{name} by", lbnb.survival(sample, AT, by="arm", band=True).to_frame()
    for estimand in ("rmst", "incidence"):
        yield f"{name} {estimand} compare", lbnb.compare(sample, "arm", estimand, 2.5).to_frame()
    yield f"{name} summary", lbnb.summary(sample, "arm").to_frame()
    test = lbnb.logrank(sample, "arm", "site")
    yield f"{name} logrank", test.to_frame().assign(statistic=test.statistic)
    yield f"{name} independence", lbnb.independence(sample).to_frame()[["tau", "statistic", "n"]]
    yield f"{name} cox", lbnb.cox(sample, "x + strata(arm)", resamples=30).to_frame()
    yield f"{name} weibull", lbnb.parametric(sample, "weibull", "x").to_frame()
    adjusted = {"adjust": "x", "resamples": 30}
    yield f"{name} adjusted", lbnb.survival(sample, AT, by="arm", **adjusted).to_frame()
    standard = {"standard": {"x": [-1, 0, 0.5]}, **adjusted}
    yield f"{name} standard", lbnb.compare(sample, "arm", "rmst", 2, **standard).to_frame()


def _spells(table):
    """Each subject's follow-up cut in two, with a covariate that may change at the cut."""
    table = table.assign(subject=np.arange(len(table)), dose=0)
    cut = (table["a"] + table["y"]) / 2
    halves = [table.assign(y=cut, d=False, why=0), table.assign(a=cut, dose=table["site"])]
    return sample_of(pd.concat(halves), id="subject")


def _cohorts():
    table = register(3, 150)
    roles = {"counts": "k", "weights": "w", "cluster": "family"}
    for design in ("truncated", "length-biased", "unbiased"):
        yield from _cohort_columns(f"{design} causes", sample_of(table, design))
    for role, column in roles.items():
        yield from _cohort_columns(role, sample_of(table, **{role: column}))
    yield from _cohort_columns("spells", spells := _spells(table))
    yield "changing covariate", lbnb.cox(spells, "x + dose").to_frame()
    yield "cox for a cause", lbnb.cox(sample_of(table), "x + arm", cause=2).to_frame()
    complete = sample_of(register(4, 150, censored=False), "length-biased", weights="w")
    yield "complete causes", lbnb.incidence(complete, AT).to_frame()
    yield "report", lbnb.report(sample_of(table), "arm", "x", adjust="x").to_frame()


def frames():
    """Times are untied, so that no correction of a rule for ties moves these numbers."""
    for design, censoring in SAMPLINGS:
        for name, frame in _one_design(design, censoring):
            yield f"{design} {censoring} {name}", frame
    sample, many = cohort(1, 80, 0.3), cohort(2, 3000).time
    yield "stationarity", lbnb.stationarity(sample).to_frame()
    yield "baselines", lbnb.baselines(sample, "rmst", AT).to_frame()
    yield "many rows", lbnb.mrl(many, AT, method=["el", "na"], band=True).to_frame()
    yield "area bias", lbnb.mrl(lbnb.Sample(many, bias="area"), AT, method="na").to_frame()
    yield "late entry", lbnb.simulate(POPULATION, 3, entry="expon()", censoring=0.2).data
    for name in ("senators", "channing", "aids", "psychiatric", "heart"):
        yield name, lbnb.qrl(lbnb.datasets.load(name), q=0.25).to_frame().head(3)
    for design, censoring in SAMPLINGS:
        name = f"{design} {censoring} parametric"
        yield from _parametric_fits(name, cohort(1, 80, censoring, design))
    survey = lbnb.Sample("a", data=cohort(5, 300).data, design="current-duration")
    yield from _parametric_fits("current durations", survey)
    breakers = lbnb.parametric(lbnb.datasets.load("breakers"), ["weibull", "gompertz"])
    yield "breakers forecast", breakers.forecast([5, 10]).to_frame()
    yield from _cohorts()


def tables():
    """Each column's numbers, or its labels. The wording of notes is free to change."""

    def cells(name, column):
        if column.dtype.kind not in "biuf":
            labels = column.astype(object).where(column.notna(), None)
            return None if name == "note" else labels.tolist()
        return [float(f"{x:.11g}") if np.isfinite(x) else str(x) for x in column.astype(float)]

    with warnings.catch_warnings():
        warnings.simplefilter("error", lbnb.LbnbWarning)
        return {
            title: {name: cells(name, column) for name, column in frame.items()}
            for title, frame in frames()
        }


if __name__ == "__main__":
    parts = {"signatures": signatures(), "commands": commands(), "tables": tables()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        + "\n}"
        for part, items in parts.items()
    ]
    print("{" + ",\n".join(lines) + "}")
