import datetime as dt
import io
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata

from lbnb import DataError, LbnbWarning
from lbnb._data.reading import read, source
from lbnb._data.sample.sample import Sample

TABLE = {"time": [1.5, 20.0, 3.25], "event": [1.0, 0.0, 1.0], "arm": ["a", "b", "a"]}
ROWS = [list(TABLE), *zip(*TABLE.values(), strict=True)]

WRITERS = {
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": pd.DataFrame.to_parquet,
    "dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "new.dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "rda": lambda frame, path: rdata.write_rda(path, {"cohort": frame}, compression="xz"),
}


def saved(ending, folder, table=TABLE):
    path = folder / f"cohort.{ending}"
    frame = pd.DataFrame(table)
    WRITERS[ending](frame.astype({"arm": object}) if "arm" in frame else frame, str(path))
    return path


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("ending", WRITERS)
def test_each_format_is_known_by_its_content(ending, tmp_path):
    path = saved(ending, tmp_path)
    for file in (path, io.BytesIO(path.read_bytes())):
        assert read(file).rename(columns=str.lower).to_dict("list") == TABLE


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "new.dta", "sav", "xpt", "rds"])
def test_missing_values_survive(ending, tmp_path):
    path = saved(ending, tmp_path, {"time": [1.5, np.nan, -99], "id": [1.0, 2.0, 3.0]})
    np.testing.assert_array_equal(read(path, missing="-99")["time"], [1.5, np.nan, np.nan])


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "dta", "sav", "xpt"])
def test_dates_survive(ending, tmp_path):
    path = saved(ending, tmp_path, {"last": pd.to_datetime(["2020-01-31", "2020-01-11"])})
    assert Sample("last", origin="2020-01-01", data=read(path)).time.tolist() == [30, 10]


@pytest.mark.parametrize("ending", ["xlsx", "parquet", "new.dta", "sav", "rds"])
def test_a_file_cut_short_is_refused(ending, tmp_path):
    path = saved(ending, tmp_path)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(DataError, match=r"damaged|Cannot unpack"):
        read(path)


def test_value_labels_become_categories(tmp_path):
    path = str(tmp_path / "cohort.sav")
    frame = pd.DataFrame({"time": [5, 999], "status": [2, 1]})
    labels = {"status": {1: "Alive", 2: "Dead"}, "time": {999: "unknown"}}
    pyreadstat.write_sav(frame, path, variable_value_labels=labels)
    with pytest.warns(LbnbWarning, match="'unknown' on 999"):
        assert Sample("time", "status", data=read(path)).event.tolist() == [True, False]
    np.testing.assert_array_equal(read(path, missing=999)["time"], [5, np.nan])


def test_an_r_workspace_with_several_frames_asks(tmp_path):
    path = tmp_path / "work.RData"
    rdata.write_rda(path, {"a": pd.DataFrame({"y": [1.0]}), "b": pd.DataFrame({"y": [2.0]})})
    with pytest.raises(DataError, match=r"'a', 'b'.*`sheet=`"):
        read(path)
    assert read(path, sheet="b")["y"].tolist() == [2]


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    path = saved("sav", tmp_path)
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(DataError, match=r'pip install "\.\[formats\]"'):
        read(path)


def test_a_sheet_with_a_title_margins_and_numbers_as_text():
    rows = [["Cohort"], [], *([None, *map(str, row)] for row in ROWS), []]
    assert read(workbook(data=rows)).to_dict("list") == TABLE


def test_a_sheet_of_notes_is_passed_over():
    assert read(workbook(notes=[["Read me"]], data=ROWS)).to_dict("list") == TABLE


def test_two_sheets_of_data_ask():
    with pytest.raises(DataError, match=r"'men', 'women'.*`sheet=`"):
        read(workbook(men=ROWS, women=ROWS))
    for sheet in ("Women", 2, "2"):
        assert len(read(workbook(men=ROWS, women=ROWS[:3]), sheet=sheet)) == 2
    with pytest.raises(DataError, match="Unknown sheet 0"):
        read(workbook(men=ROWS), sheet=0)


def test_a_number_that_the_spreadsheet_made_a_date_is_reported():
    frame = read(workbook(data=[["time"], [1.25], [dt.date(2024, 5, 1)], [3.5]]))
    with pytest.raises(DataError, match=r"not a number in row 3 .* of the sheet"):
        Sample("time", data=frame)


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["ZZ1000000"] = 1, 2
    file = io.BytesIO()
    book.save(file)
    with pytest.raises(DataError, match="1,000,000 rows and 702 columns"):
        read(io.BytesIO(file.getvalue()))


def test_the_unpacked_size_of_a_workbook_is_limited(monkeypatch):
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(DataError, match="Unpacked"):
        read(workbook(data=ROWS))


@pytest.mark.parametrize("ending", ["xlsx", "sav", "rds", "csv"])
def test_an_archive_of_one_table_is_read(ending, tmp_path, monkeypatch):
    monkeypatch.setitem(WRITERS, "csv", lambda frame, path: frame.to_csv(path, index=False))
    path = saved(ending, tmp_path)
    with zipfile.ZipFile(tmp_path / "data.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, f"study/{path.name}")
        archive.writestr(f"__MACOSX/study/._{path.name}", "")
        archive.writestr("README.txt", "About")
    with tarfile.open(tmp_path / "data.tar.gz", "w:gz") as archive:
        archive.add(path, path.name)
    for name in ("data.zip", "data.tar.gz"):
        assert read(tmp_path / name).to_dict("list") == TABLE
    monkeypatch.setattr(source, "MAX_UNPACKED_BYTES", 20)
    with pytest.raises(DataError, match="Unpacked"):
        read(tmp_path / "data.zip")


def test_comments_above_the_names_in_a_sheet():
    comments = [["#Months", "Status", "Arm"], ["#NUMBER", "NUMBER", "STRING"], ["#1", 1, 1]]
    assert read(workbook(data=[*comments, *ROWS])).to_dict("list") == TABLE


def test_a_parquet_index_is_kept_once(tmp_path):
    frame = pd.DataFrame({"id": [7, 8, 9], **TABLE})
    for keys, drop in [("id", False), ("id", True), (["id", "time"], False)]:
        frame.set_index(keys, drop=drop).to_parquet(tmp_path / "t.parquet")
        assert read(tmp_path / "t.parquet").to_dict("list") == frame.to_dict("list")


def test_other_archives_and_false_names_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        archive.writestr("men.csv", "time\n1\n")
        archive.writestr("women.csv", "time\n2\n")
    with pytest.raises(DataError, match=r"'men.csv', 'women.csv'. Unpack it"):
        read(tmp_path / "data.zip")
    upload = io.BytesIO(b"time\n1\n")
    upload.name = "data.xlsx"
    with pytest.raises(DataError, match="named as a workbook"):
        read(upload)
