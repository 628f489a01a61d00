"""The code that makes a sample again, without its rows."""

from dataclasses import replace
from typing import Any

import pandas as pd

from lbnb._analysis.results import wording
from lbnb._analysis.scripts.steps import Step, public, variable
from lbnb._data.bundled.catalogue import load
from lbnb._data.reading import read
from lbnb._data.reading.provenance import Reading
from lbnb._data.sample.recipe import recipe_for
from lbnb._data.sample.sample import Sample, data_of
from lbnb._display.numbers import counted


def sample_step(sample: Sample) -> Step:
    sample_data = data_of(sample)
    if (recipe := sample_data.recipe) is None:
        what = f"the lbnb.Sample that was analysed ({wording.subtitle(sample)})"
        return expected(sample, "sample", what)
    if recipe.bundled is not None:
        step = public(load, "datasets.load").written(sample, recipe.bundled, **recipe.options)
    else:
        own = f"your table, of {counted(sample_data.rows_given or sample.n, 'row')}"
        data = (None if recipe.file is None else _read(recipe.file)) or expected(None, "data", own)
        step = public(Sample).written(sample, data=data, **recipe.options)
    for comparisons, conditions in recipe.subsets:
        step = step.get("where").written(sample, *comparisons, **conditions)
    return step.named("sample")


def table_step(table: pd.DataFrame, name: str, what: str) -> Step:
    """A table by the name of the file that it was read from, or else as an expected variable."""
    recipe = recipe_for({}, table)
    step = None if recipe is None or recipe.file is None else _read(recipe.file, name)
    return expected(table, name, what) if step is None else replace(step, value=table)


def expected(value: Any, name: str, what: str) -> Step:
    """A variable that the reader of the code must supply."""
    return _remarked(variable(value, name), f"This expects the variable `{name}`: {what}.")


def _read(file: Reading, name: str = "data") -> Step | None:
    try:
        step = public(read).written(None, file.name, **file.hints)
    except TypeError:  # a hint, such as a date that means missing, has no literal
        return None
    return _remarked(step, f"Run this where {file.name!r} can be found.").named(name)


def _remarked(step: Step, remark: str) -> Step:
    # A line break in the name of a unit or a column would end the comment.
    return replace(step, lines=(*step.lines, lambda: f"# {' '.join(remark.splitlines())}"))
