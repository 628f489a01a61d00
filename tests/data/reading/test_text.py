import gzip
import inspect
import io

import numpy as np
import pandas as pd
import pytest

from lbnb import DataError, LbnbWarning
from lbnb._data.reading import READ_HINTS, read, source
from lbnb._data.sample.sample import Sample
from lbnb._data.values import arrays

CLEAN = "site,time,event\nZürich,1234.5,1\nBern,20,0\nBern,3.25,1\n"
TABLE = {"site": ["Zürich", "Bern", "Bern"], "time": [1234.5, 20, 3.25], "event": [1, 0, 1]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def table(content, **hints):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return read(file, **hints).to_dict("list")


def times(text, **hints):
    return Sample("time", data=read(io.StringIO(text), **hints)).time.tolist()


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "bars": CLEAN.replace(",", "|"),
    "padding": CLEAN.replace(",", " , "),
    "semicolons": GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted decimal commas": CLEAN.replace("1234.5", '"1234,5"').replace("3.25", '"3,25"'),
    "sep line": "sep=;\n" + GERMAN,
    "title": "Cohort of 2020\n\n" + CLEAN,
    "padded title": "Cohort,,\n,,\n" + CLEAN,
    "export details": "Exported,2024-01-31\nRows,3\n\n" + CLEAN,
    "group names": "Place,Outcome,\n" + CLEAN,
    "code fence": f"```csv\n{CLEAN}```\n",
    "empty rows": CLEAN.replace("1\n", "1\n\n,,\n  \n"),
    "empty columns": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "trailing commas below the header": CLEAN.replace("1\n", "1,\n").replace("0\n", "0,\n"),
    "write.csv": '"","site","time","event"\n"1",Zürich,1234.5,1\n"2",Bern,20,0\n"5",Bern,3.25,1\n',
    "write.table": '"site" "time" "event"\n"1" Zürich 1234.5 1\n"2" Bern 20 0\n"5" Bern 3.25 1\n',
    "savetxt": "# " + CLEAN.replace(",", " "),
    "savetxt with a remark": "# seed 1\n# " + CLEAN.replace(",", " "),
    "cBioPortal": (
        "#Site,Months,Status\n#Town,Since onset,Died\n#STRING,NUMBER,NUMBER\n#1,1,1\n" + CLEAN
    ).replace(",", "\t"),
    "one comment": '# 5" pipes; laid in 2020\n\n' + CLEAN,
    "comments through a spreadsheet": '"# made by me, in 2020",,\n#,,\n' + CLEAN,
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_give_the_clean_table(name):
    assert table(SPELLINGS[name]) == TABLE


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.encode("cp1252"), "read as cp1252, which gives 'Zürich'"),
        (CLEAN + "Total,1257.75,2\n", "taken for a summary"),
        (CLEAN.replace("event\n", "event\n,(days),\n"), "taken for units"),
    ],
)
def test_guesses_are_announced(content, message):
    with pytest.warns(LbnbWarning, match=message):
        assert table(content) == TABLE


def test_a_stated_encoding_is_used():
    assert table("город,time\nОмск,1\n".encode("cp1251"), encoding="cp1251")["город"] == ["Омск"]


def test_total_may_be_a_label():
    assert table("surgery,time\ntotal,1\npartial,2\ntotal,4\n")["time"] == [1, 2, 4]


def test_an_unlabelled_total_is_kept_with_a_warning():
    with pytest.warns(LbnbWarning, match="sum of the others"):
        assert times("time\n1\n2\n3\n4\n5\n15\n")[-1] == 15


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n20\n3",
        "1.5 20 3\n",
        "1.5,20,3",
        "1.5, 20,\n3\n",
        "1,5; 20; 3",
        "1,5 20 3",
        "1,5\n20\n3\n",
        "time\n1,5\n20,0\n3,0\n",
        "Survival in weeks\n\ntime\n1.5\n20\n3\n",
    ],
)
def test_a_bare_list_is_one_column(text):
    assert table(text) == {"time": [1.5, 20, 3]}


def test_a_name_with_spaces_above_one_column():
    assert table("time to death\n1 200\n30\n") == {"time to death": [1200, 30]}


def test_a_table_without_a_header_keeps_its_first_row():
    assert table("a,1.5,1\nb,2,0\n") == {
        "column1": ["a", "b"],
        "column2": [1.5, 2],
        "column3": [1, 0],
    }
    assert table("12,1\n13,0\n", sep=",") == {"column1": [12, 13], "column2": [1, 0]}
    assert table("12,1\n13,0\n", decimal=",") == {"time": [12.1, 13]}


@pytest.mark.parametrize(
    "text",
    [
        "# time\n2\n4\n9\n",
        "# time,event\n2,1\n4,0\n9,1\n",
        "# from the registry\ntime\n2\n4\n9\n",
        "# from the registry\n# time\n2\n4\n9\n",
        "#,time\n#1,2\n#2,4\n#3,9\n",
        "#id,time\n#1,2\nb,4\nc,9\n",
    ],
)
def test_a_hash_may_begin_a_comment_the_names_or_data(text):
    assert times(text) == [2, 4, 9]


def test_a_first_row_that_begins_with_a_hash_is_not_lost():
    assert table("#1,2.5\nb,4.5\nc,9.5\n", header=0)["column2"] == [2.5, 4.5, 9.5]
    assert table("#1,2.5\nb,4.5\nc,9.5\n")["column2"] == [2.5, 4.5, 9.5]
    assert len(table("#N/A\n2\n4\n")["time"]) == len(table("NA\n2\n4\n")["time"])


def test_a_stated_header():
    assert table("a,b\n2020,2021\n1,2\n", header=2) == {"2020": [1], "2021": [2]}
    assert table("x,1\ny,2\n", header=0)["column1"] == ["x", "y"]


def test_numbers_are_read_exactly():
    values = np.random.default_rng(0).gamma(2, size=200).tolist()
    assert table("\n".join(map(repr, values)))["time"] == values


@pytest.mark.parametrize(
    "blank",
    [
        "",
        "NA",
        "n/a",
        ".",
        "-",
        "NULL",
        "#N/A",
        "#DIV/0!",
        "#WERT!",
        "[Not Available]",
        "missing",
        "-99",
    ],
)
def test_spellings_of_missing(blank):
    frame = read(io.StringIO(f"id,time\n1,2.5\n2,{blank}\n3,4\n"), missing=-99)
    np.testing.assert_array_equal(frame["time"], [2.5, np.nan, 4])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,time\n1,1.234\n2,980\n", [1.234, 980]),
        ("id,time\n1,1.234+\n2,980\n", [1.234, 980]),
        ('bmi,time\n1.5,"1,234"\n2,980\n', [1234, 980]),
        ("bmi;time\n1,5;1.234\n2;980\n", [1234, 980]),
        ("bmi;time\n1,5;1.234+\n2;980\n", [1234, 980]),
        ("bmi;time\n1,5;1,234\n2;980\n", [1.234, 980]),
        ("id;time\n" + "1;7\n" * 200 + "2;1.234\n3;0,5\n", [7] * 200 + [1234, 0.5]),
    ],
)
def test_the_file_settles_an_ambiguous_number(text, expected):
    assert times(text) == expected


@pytest.mark.parametrize(
    "text",
    ['id,time\n1,"1,234"\n2,980\n', "id;time\n1;1.234\n2;980\n", "id\ttime\n1\t1.234\n2\t980\n"],
)
def test_an_ambiguous_number_blocks_only_its_own_column(text):
    assert table(text)["id"] == [1, 2]
    with pytest.raises(DataError, match=r"ambiguous in line 2.*`decimal="):
        times(text)
    assert {times(text, decimal=mark)[0] for mark in ".,"} == {1.234, 1234}


@pytest.mark.parametrize("row", [1, 2, 5])
def test_a_stray_word_is_reported_by_row_and_value(row):
    cells = ["1", "2", "4", "8", "9"]
    cells[row - 1] = "lost"
    for lines in (["time", *cells], ["time,arm", *(f"{cell},a" for cell in cells)]):
        with pytest.raises(DataError, match=rf"line {row + 1} \('lost'\)"):
            times("\n".join(lines))


def test_a_bad_first_value_is_not_taken_for_a_name():
    with pytest.raises(DataError, match=r"line 1 \('<1'\)"):
        times("<1\n2\n3\n")


def test_a_row_of_missing_values_is_counted():
    with pytest.warns(LbnbWarning, match="Dropped 1 row with a missing value: line 3"):
        assert times("time,event\n1,1\nNA,NA\n,\n2,0\n") == [1, 2]


def test_two_columns_with_one_name_block_only_that_name():
    assert times("time,z,z\n1,2,3\n") == [1]
    with pytest.raises(DataError, match="2 columns are named 'time'"):
        times("time,time\n1,2\n")


def test_labels_keep_their_spelling():
    frame = read(io.StringIO("time,stage\n1,01\n2,3a\n3,02\n"), labels="Stage")
    assert list(frame["stage"].cat.categories) == ["01", "02", "3a"]


def test_dates_are_converted_only_when_certain():
    assert table("a,b\n01/02/2020,13/02/2020\n")["a"] == [pd.Timestamp("2020-02-01")]
    assert table("a,b\n01/02/2020,1\n")["a"] == ["01/02/2020"]
    assert table("a,b\n01/02/2020,1\n", dayfirst=False)["a"] == [pd.Timestamp("2020-01-02")]


def test_a_short_row_is_announced():
    with pytest.warns(LbnbWarning, match="fewer than 3 cells on line 3"):
        assert table("a,b,c\n1,2,3\n4,5\n6,7,8\n")["b"] == [2, 5, 7]


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        ("", {}, "empty"),
        ("time,event\n", {}, "no rows of data"),
        ("12,1\n13,0\n", {}, "one number or two columns"),
        ("time,event\n12,5,1\n13,2,0\n", {}, "Line 2 has 3 cells"),
        ("a,b\n" + "1,2\n" * 200 + "1,2,3\n", {}, "Line 202 has 3 cells"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", {}, "Line 3 has 2 cells"),
        ("a,b\nx,y\n1,2\n3,4\n5,6\n", {}, "`header=2`"),
        ("time\n12 1\n13 0\n", {}, "Line 2 has 2 cells"),
        ("1,234", {}, "one number or two columns"),
        ("Rows,3\n\narm,time\na,1\nb,2\na,4\n", {}, "`header=3`"),
        ('a,b\n1,2\n3,"4\n5,6\n', {}, "quotation mark"),
        (b"\x80\x04K\x01.", {}, "pickle"),
        (bytes(range(256)), {}, "neither text nor"),
        (b"\x1f\x8b cut short", {}, "Cannot unpack"),
        (b"a\n1\n", {"encoding": "klingon"}, "Unknown encoding"),
        (b"a\n\xff\n", {"encoding": "utf-8"}, "right `encoding=`"),
        (CLEAN, {"sep": "::"}, "one ASCII character"),
        (CLEAN, {"header": 9}, "past the end"),
        (CLEAN, {"sheet": 1}, "does not apply"),
    ],
)
def test_refusals_name_the_cause(content, hints, message):
    with pytest.raises(DataError, match=message):
        table(content, **hints)


def test_paths(tmp_path):
    path = tmp_path / "données (1).CSV"
    path.write_text(CLEAN, encoding="utf-8")
    assert read(path).to_dict("list") == TABLE
    for wrong, message in [
        (tmp_path, "folder"),
        (tmp_path / "absent.csv", "No such file"),
        (path.as_uri(), "does not fetch"),
        (CLEAN, "io.StringIO"),
    ]:
        with pytest.raises(DataError, match=message):
            read(wrong)


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (source, "MAX_FILE_BYTES"),
        (source, "MAX_UNPACKED_BYTES"),
        (source, "MAX_CELLS"),
        (source, "MAX_COLUMNS"),
        (arrays, "MAX_ROWS"),
    ],
)
def test_limits(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(DataError, match="limit"):
        table(SPELLINGS["gzip"])


def test_the_table_of_hints_lists_the_options_of_read():
    assert [hint.name for hint in READ_HINTS] == list(inspect.signature(read).parameters)[1:]


@pytest.mark.filterwarnings("ignore:Line 2 was taken for units")
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("role", ["counts", "weights", "id", "cluster"])
@pytest.mark.parametrize(
    "units",
    [
        "-,,-,",
        ",,-,",
        "–,–,–,(M/F)",
        "h,0/1,pcs,",
        "[h],[-],[1],[-]",
        "cycles,,,",
        "-,1=failed,-,",
        "-,0/1,,",
        "Months,flag,Qty,",
        "hours,-,#,",
        ",,persons,",
        "------,------,------,------",
    ],
)
def test_a_row_of_units_is_passed_over_whatever_the_columns_are_for(units, role, ending, tmp_path):
    rows = ["time,event,n,sex", units, "1,1,3,m", "2,0,4,f", "5,1,2,m"]
    path = tmp_path / f"t.{ending}"
    if ending == "csv":
        path.write_text("\n".join(rows), encoding="utf-8")
    else:
        pd.DataFrame([row.split(",") for row in rows]).to_excel(path, header=False, index=False)
    sample = Sample("time", "event", data=read(path), **{role: "n"})
    assert sample.time.tolist() == [1, 2, 5]
    assert getattr(sample, role).tolist() == [3, 4, 2]
    assert [note.code for note in sample.notes] == ["units-skipped"]


@pytest.mark.parametrize("first", ["-,-,m", "-,-,f", "NA,NA,NA", "-,3,-"])
def test_a_first_subject_with_missing_values_is_not_taken_for_units(first):
    assert len(read(io.StringIO(f"time,n,sex\n{first}\n1,3,f\n2,4,f\n5,2,f\n"))) == 4
