import pandas as pd
import pytest

from lbnb import DataError, LbnbWarning
from lbnb._data.sample.sample import Sample


def events(values, **options):
    return Sample([1, 2, 3], values, **options).event.tolist()


@pytest.mark.parametrize(
    ("ended", "censored"),
    [
        (1, 0),
        (True, False),
        ("1.0", "0"),
        ("yes", "No"),
        ("TRUE", "false"),
        ("T", "F"),
        ("Dead ", "alive"),
        ("event", "censored"),
        ("WAHR", "FALSCH"),
        ("1:DECEASED", "0:LIVING"),
        ("2 = Dead", "1 = Alive"),
        ("Dead (0)", "Alive (1)"),
        ("1:Recurred/Progressed", "0:DiseaseFree"),
        ("Failed", "Suspended"),
        ("died", "lost_to_follow_up"),
    ],
)
@pytest.mark.parametrize("dtype", [None, "category", object])
def test_common_codes_are_read(ended, censored, dtype):
    assert events(pd.Series([ended, censored, ended], dtype=dtype)) == [True, False, True]


def test_everyone_may_have_the_event():
    assert events([1, 1, 1]) == [True] * 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, 2, 1], "coded 1, 2.*`event_value=2`"),
        ([0, 1, 2], "coded 0, 1, 2.*`event_value=2`"),
        (["dead", "alive", "lost"], r"row 3 \('lost'\).*`event_value=`"),
        (["F", "F", "F"], "`event_value=`"),
        (["dead", "relapse", "alive"], "row 2"),
        (["withdrawn", "ongoing", "ongoing"], "row 1"),
        (["1:good", "0:bad", "0:bad"], "`event_value=`"),
    ],
)
def test_ambiguous_codes_ask_for_the_event_value(values, message):
    with pytest.raises(DataError, match=message):
        events(values)


@pytest.mark.parametrize("name", ["censored", "CNSR", "is_alive", "isCensored"])
def test_a_name_that_suggests_the_opposite_asks(name):
    with pytest.raises(DataError, match="may, by its name, mark the censored"):
        events(name, data={name: [0, 1, 0]})
    assert events(name, data={name: [0, 1, 0]}, event_value=0) == [True, False, True]
    assert events(name, data={name: ["dead", "alive", "dead"]}) == [True, False, True]


@pytest.mark.parametrize(
    "name",
    ["censorship", "iscensored", "oscnsr", "suspended", "in_service", "living", "StillActive"],
)
@pytest.mark.parametrize("values", [[0, 1, 0], ["no", "yes", "no"]])
def test_a_name_that_hints_at_the_opposite_is_read_with_a_warning(name, values):
    sample = Sample([1, 2, 3], name, data={name: values})
    assert sample.event.tolist() == [False, True, False]
    (note,) = sample.notes
    assert (note.code, note.severity) == ("event-name", "warning")
    assert "`event_value=0`" in note
    assert Sample([1, 2, 3], name, data={name: values}, event_value=values[1]).notes == ()


@pytest.mark.parametrize("name", ["uncensored", "licensed", "survival_status", "stillbirth"])
def test_other_names_pass_without_remark(name):
    assert Sample([1, 2, 3], name, data={name: [0, 1, 0]}).notes == ()


@pytest.mark.parametrize("name", ["CNSR", "oscnsr"])
def test_in_a_trials_codes_zero_is_the_event(name):
    with pytest.raises(DataError, match="`event_value=0`"):
        Sample([1, 2, 3, 4], name, data={name: [0, 1, 2, 3]})


def test_those_lost_to_follow_up_are_censored():
    sample = Sample([1, 2, 3], ["Dead", "Alive", "Lost to follow-up"])
    assert sample.event.tolist() == [True, False, False]
    assert sample.notes == (
        "`event=` counts as censored where it is 'Alive', 'Lost to follow-up'.",
    )


def test_a_stated_value_matches_as_text_or_as_a_number():
    assert events([1, 2, 1], event_value="2") == [False, True, False]
    assert events(["Relapse", "well", "well"], event_value="relapse") == [True, False, False]
    assert events(["+", "-", "+"], event_value="+") == [True, False, True]
    assert events([0, 1, 2], event_value=[1, 2]) == [False, True, True]


def test_other_values_are_noted_as_censored():
    notes = Sample([1, 2, 3], [0, 1, 2], event_value=2).notes
    assert notes == ("`event=` counts as censored where it is 0, 1.",)


def test_a_stated_value_hides_no_mistake():
    with pytest.raises(DataError, match="never has the value 3"):
        events([1, 2, 1], event_value=3)
    with pytest.raises(DataError, match=r"row 2 \('two'\)"):
        events([1, "two", 2], event_value=2)


@pytest.mark.parametrize(
    "values", [pd.array([True, None, False]), ["dead", "N/A", "alive"], [1, ".", 0]]
)
def test_a_missing_event_is_not_a_censored_one(values):
    with pytest.warns(LbnbWarning, match="missing value: row 2"):
        assert events(values) == [True, False]
