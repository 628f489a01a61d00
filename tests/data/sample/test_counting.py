import pytest

from lbnb import DataError, Sample


def test_completed_units_are_centred():
    sample = Sample([0, 5, 7], entry=[0, 2, 7], counting="completed")
    assert sample.time.tolist() == pytest.approx([2 / 3, 5.5, 7 + 2 / 3])
    assert sample.entry.tolist() == pytest.approx([1 / 3, 2.5, 7 + 1 / 3])
    assert [note.code for note in sample.notes] == ["completed-units"]
    assert Sample([0, 3], counting="Completed").time.tolist() == [0.5, 3.5]


def test_refusals():
    with pytest.raises(DataError, match=r"not whole in row 2 \(2.5\)"):
        Sample([1, 2.5], counting="completed")
    with pytest.raises(DataError, match="Choose from: completed"):
        Sample([1, 2], counting="upward")
    with pytest.raises(DataError, match="negative time"):
        Sample([-1, 2], counting="completed")


def test_calendar_years_need_no_half():
    with pytest.raises(DataError, match="right on average"):
        Sample([2005, 2011], origin=[2001, 2003], counting="completed")
    assert Sample([2005, 2011], origin=2000, counting="completed").time.tolist() == [5.5, 11.5]
