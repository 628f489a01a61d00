"""Public docstrings follow numpydoc and match their signatures, and their examples run."""

import doctest
import inspect
from functools import cached_property

import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import lbnb

# Seven lines of 100 columns, which `Sample` needs for its 24 arguments.
LONGEST_SIGNATURE = 700


def members(cls):
    """The public methods and properties that lbnb gives a class, inherited ones included."""
    found = {}
    for base in reversed(cls.__mro__):
        if base.__module__.startswith("lbnb"):
            found |= {name: getattr(cls, name) for name in vars(base) if not name.startswith("_")}
    return {
        name: member
        for name, member in found.items()
        if inspect.isroutine(member) or isinstance(member, property | cached_property)
    }


EXPORTED = {name: getattr(lbnb, name) for name in lbnb.__all__ if name != "datasets"} | {
    f"datasets.{name}": getattr(lbnb.datasets, name) for name in lbnb.datasets.__all__
}
PUBLIC = EXPORTED | {
    f"{owner}.{name}": member
    for owner, cls in EXPORTED.items()
    if inspect.isclass(cls)
    for name, member in members(cls).items()
}
ROUTINES = [name for name, thing in PUBLIC.items() if inspect.isroutine(thing)]


def takes_arguments(cls):
    """Users do not make results, and an error's arguments are not for them either."""
    return inspect.isclass(cls) and not issubclass(cls, lbnb.Result | BaseException)


CALLED = ROUTINES + [name for name, thing in EXPORTED.items() if takes_arguments(thing)]
# An inherited method's examples run once.
WITH_EXAMPLES = {
    inspect.getdoc(thing): name
    for name, thing in PUBLIC.items()
    if ">>>" in (inspect.getdoc(thing) or "")
}


def sections(name):
    return NumpyDocString(inspect.getdoc(PUBLIC[name]) or "")


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_a_summary(name):
    assert "".join(sections(name)["Summary"]).strip()


@pytest.mark.parametrize("name", CALLED)
def test_parameters_match_the_signature(name):
    stars = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    taken = [
        stars.get(parameter.kind, "") + parameter.name
        for parameter in inspect.signature(PUBLIC[name]).parameters.values()
        if parameter.name != "self"
    ]
    entries = sections(name)["Parameters"]
    assert [each.strip() for entry in entries for each in entry.name.split(",")] == taken
    assert [entry.name for entry in entries if not entry.desc] == []
    assert [entry.name for entry in entries if not entry.type and "*" not in entry.name] == []


@pytest.mark.parametrize("name", ROUTINES)
def test_what_is_returned_is_described(name):
    returns = inspect.signature(PUBLIC[name]).return_annotation not in (None, "None")
    assert bool(sections(name)["Returns"]) == returns


@pytest.mark.parametrize("name", CALLED)
def test_the_signature_is_short(name):
    printed = str(inspect.signature(PUBLIC[name]))
    assert len(printed) <= LONGEST_SIGNATURE
    # An alias that was expanded shows private paths, such as numpy._typing.
    assert "._" not in printed


@pytest.mark.parametrize("name", EXPORTED)
def test_there_are_examples(name):
    # Not `getdoc`, which would accept the examples of a base class.
    own = NumpyDocString(inspect.cleandoc(EXPORTED[name].__doc__ or ""))
    assert any(">>>" in line for line in own["Examples"])


@pytest.mark.parametrize("text", WITH_EXAMPLES, ids=WITH_EXAMPLES.values())
def test_examples_run(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(text, {}, WITH_EXAMPLES[text], None, None)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    try:
        outcome = runner.run(examples, out=report.append)
    finally:
        pyplot.close("all")
    assert not outcome.failed, "".join(report)
