"""Cells that calamine alone gets wrong. The two files were written by xlwt and XlsxWriter."""

import datetime as dt
import io
import pickle
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from lbnb import DataError, LbnbWarning, Sample, read

FILES = Path(__file__).parent / "files"
XLS = FILES / "errors_and_early_dates.xls"
CLOSING = {"origin": "2020-01-01", "closing": "2020-01-31", "design": "unbiased"}
EARLY = {
    "born": [dt.datetime(1850, 3, 4), dt.datetime(1850, 3, 4, 6, 20), dt.datetime(1880, 1, 1, 12)],
    "died": [dt.datetime(1899, 12, 29), dt.datetime(1900, 2, 28), dt.datetime(1950, 1, 1)],
}


def xlsx(epoch=CALENDAR_WINDOWS_1900, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch
    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        for row in [list(columns), *zip(*columns.values(), strict=True)]:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def ods(**sheets):
    """Each sheet is rows of cells, as XML."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    calc = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces} xmlns:calcext="{calc}"><office:body>'
            f"<office:spreadsheet>{tables}</office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return io.BytesIO(file.getvalue())


def cell(attributes, text=None):
    inside = "" if text is None else f"<text:p>{text}</text:p>"
    return f"<table:table-cell {attributes}>{inside}</table:table-cell>"


def word(text):
    return cell('office:value-type="string"', text)


def day(text):
    return cell(f'office:value-type="date" office:date-value="{text}"', text)


def ods_ends(second):
    ends = [word("end"), day("2020-01-11"), second, day("2020-01-21"), cell("")]
    return [[word(name), end] for name, end in zip(["name", *"abcd"], ends, strict=True)]


def ends(second, **others):
    dates = [dt.date(2020, 1, 11), second, dt.date(2020, 1, 21), None]
    return {"end": dates, "age": [61, 62, 63, 64]} | others


def unreadable(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", LbnbWarning)
        notes = Sample("end", data=data, **CLOSING, **options).notes
    return " ".join(note for note in notes if note.code == "end-date-unreadable")


@pytest.mark.parametrize(
    "file",
    [
        xlsx(early=EARLY),
        xlsx(CALENDAR_MAC_1904, early=EARLY),
        XLS,
        FILES / "early_dates_by_xlsxwriter.xlsx",
        ods(
            early=[
                [word(name) for name in EARLY],
                *([day(d.isoformat()) for d in row] for row in zip(*EARLY.values(), strict=True)),
            ]
        ),
    ],
    ids=["openpyxl", "1904", "xls", "xlsxwriter", "ods"],
)
def test_dates_before_1900_are_read(file):
    assert read(file, sheet="early").to_dict("list") == EARLY


def test_ages_from_dates_before_1900_that_pandas_wrote(tmp_path):
    born = pd.to_datetime(["1850-01-01", "1899-12-01", "1900-01-01", "1900-03-01"])
    frame = pd.DataFrame({"born": born, "died": born + pd.to_timedelta([10, 59, 59, 1], "D")})
    frame.to_excel(tmp_path / "t.xlsx", index=False, engine="openpyxl")
    sample = Sample("died", origin="born", data=read(tmp_path / "t.xlsx"))
    assert sample.time.tolist() == [10, 59, 59, 1]
    assert [note.code for note in sample.notes] == ["early-dates"]


def test_times_of_day_and_zeros_among_modern_dates_do_not_become_dates():
    clock = [dt.time(6, 30), dt.time(0), dt.time(12)]
    born = [dt.date(1950, 1, 1), dt.datetime(1899, 12, 30), dt.date(1960, 1, 1)]
    data = read(xlsx(a={"clock": clock, "born": born, "died": [dt.date(2020, 1, 1)] * 3}))
    assert data["clock"].tolist() == clock
    with pytest.raises(DataError, match="not a date in row 3"):
        Sample("died", origin="born", data=data)


def test_day_zero_among_early_dates_is_doubted_until_it_is_emptied():
    def sample(second):
        born = [dt.date(1899, 12, 1), second]
        table = {"born": born, "died": [dt.date(1900, 1, 10)] * 2}
        return Sample("died", origin="born", data=read(xlsx(a=table)))

    doubted = sample(dt.date(1899, 12, 30))
    assert doubted.time.tolist() == [40, 11]
    assert "row 3" in next(note for note in doubted.notes if note.code == "day-zero")
    with pytest.warns(LbnbWarning, match="missing value"):
        assert sample(None).time.tolist() == [40]


ERROR = 'table:formula="of:=#REF!" calcext:value-type="error" office:value-type='


@pytest.mark.parametrize(
    ("file", "shown"),
    [
        (XLS, "#REF!"),
        (xlsx(sound=ends(None), lost=ends("#REF!")), "#REF!"),
        (xlsx(lost=ends("?")), "?"),
        (xlsx(lost=ends("=A2+5")), "a formula with no stored value"),
        (ods(lost=ods_ends(word("#REF!"))), "#REF!"),
        (ods(lost=ods_ends(cell(f'{ERROR}"float" office:value="0"', "Err:504"))), "Err:504"),
        (ods(lost=ods_ends(cell('table:formula="of:=[.B2]+5"'))), "no stored value"),
        (
            ods(
                sound=ods_ends(cell("")),
                lost=ods_ends(cell(f'{ERROR}"string" office:string-value=""', "#REF!")),
            ),
            "#REF!",
        ),
    ],
)
def test_an_end_date_that_cannot_be_read_is_named_by_its_row(file, shown):
    with pytest.warns(LbnbWarning, match="empty in row 3 of the sheet, and") as caught:
        sample = Sample("end", data=read(file, sheet="lost"), **CLOSING)
    assert shown in str(caught[0].message)
    assert pickle.loads(pickle.dumps(sample)).notes == sample.notes


@pytest.mark.parametrize(("typed", "time"), [(dt.date(2020, 1, 16), 15), (None, 30)])
def test_typing_the_date_or_emptying_the_cell_ends_the_warning(typed, time):
    sample = Sample("end", data=read(xlsx(a=ends(typed))), **CLOSING)
    assert sample.time.tolist() == [10, time, 20, 30]
    assert [note.code for note in sample.notes] == ["closing"]


@pytest.mark.parametrize(
    ("file", "sheet"),
    [
        (XLS, "sound"),
        (XLS, "lookup"),
        (xlsx(lost=ends("#REF!"), sound=ends(None)), "sound"),
        (ods(lost=ods_ends(cell(f'{ERROR}"string"', "#REF!")), sound=ods_ends(cell(""))), "sound"),
        (ods(blank=ods_ends(cell('table:formula="of:=T(1)"', ""))), "blank"),
    ],
)
def test_errors_on_other_sheets_and_failed_lookups_are_passed_over(file, sheet):
    sample = Sample("end", data=read(file, sheet=sheet), **CLOSING)
    assert [note.code for note in sample.notes] == ["closing"]


def test_a_formula_that_gave_empty_text_is_no_end_date():
    with (
        zipfile.ZipFile(xlsx(a=ends('=""'))) as old,
        zipfile.ZipFile(file := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="A3"', b'<c r="A3" t="str"'))
    assert not unreadable(read(io.BytesIO(file.getvalue())))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_only_errors_in_the_rows_that_were_censored_matter(ending, tmp_path):
    def saved(columns):
        table, path = pd.DataFrame(columns), tmp_path / f"t.{ending}"
        (table.to_csv if ending == "csv" else table.to_excel)(path, index=False)
        return read(path)

    assert not unreadable(saved(ends(None, ratio=["#DIV/0!", 1, 2, 3])))
    lost = saved(ends("#REF!"))
    assert not unreadable(lost, where="age != 62")
    assert " 3" in unreadable(lost, where="age > 61")
    assert unreadable(lost.iloc[::-1].reset_index(drop=True))


def test_a_lost_date_of_last_contact_is_noted_beside_an_event_column():
    sample = Sample("end", "died", data=read(xlsx(a=ends("#REF!", died=[1, 0, 1, 0]))), **CLOSING)
    assert "end-date-unreadable" in [note.code for note in sample.notes]
