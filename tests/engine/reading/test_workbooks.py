import datetime
import zipfile

import pyogrio
from openpyxl import Workbook

from mdtsp_core.options import Options
from mdtsp_core.reading.numbers import numbers
from tests.engine.reading.samples import read, refusal, xy

ROWS = [["name", "lat", "lon"], ["A", 1.5, 2.5], ["B", 3.5, 4.5]]


def workbook(path, change=lambda book: None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path)
    return path


def test_a_title_blank_rows_and_numbers_as_text(tmp_path):
    rows = [["Sites"], [], [None, " LAT ", "Lon"], [None, "1,5", 2.5], [], [None, 3.5, "4.5"]]
    layer = read(workbook(tmp_path / "a.xlsx", sites=rows))
    assert xy(layer) == [[2.5, 1.5], [4.5, 3.5]]
    assert layer.field_names == ["LAT", "Lon"]


def test_features_are_numbered_as_by_gdal(tmp_path):
    path = workbook(tmp_path / "a.xlsx", sites=ROWS)
    expected = pyogrio.read_dataframe(path, fid_as_index=True)["name"]
    assert read(path).frame["name"].to_dict() == expected.to_dict()


def test_the_only_visible_sheet_with_positions_is_taken(tmp_path):
    def hide(book):
        book["old"].sheet_state = "hidden"

    path = workbook(tmp_path / "a.xlsx", hide, notes=[["Read me"]], old=ROWS[:2], new=ROWS)
    assert len(read(path).frame) == 2
    assert len(read(path, clients_layer="old").frame) == 1


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", North=ROWS[:2], South=ROWS)
    assert "(--clients-layer) to one of: North, South" in refusal(path)
    assert len(read(path, clients_layer="south").frame) == 2


def test_leading_zeros_of_a_format_are_kept(tmp_path):
    def pad(book):
        book.active["A2"].number_format = "000"

    path = workbook(tmp_path / "a.xlsx", pad, sites=[ROWS[0], [7, 1, 2], [12, 3, 4]])
    assert list(read(path).frame["name"]) == ["007", "12"]


def test_a_coordinate_that_excel_made_a_date_is_a_fault(tmp_path):
    rows = [*ROWS, ["C", datetime.datetime(2026, 5, 12), 4.5]]
    assert list(read(workbook(tmp_path / "a.xlsx", sites=rows)).faults) == [2]


def test_true_numbers_stay_true_beside_typed_commas(tmp_path):
    rows = [["x", "y", "time"], [231.456, 902.125, 1.125], ["231,5", "902,5", "2,5"]]
    layer = read(workbook(tmp_path / "a.xlsx", sites=rows), crs="EPSG:26986", decimal="comma")
    assert xy(layer) == [[231.456, 902.125], [231.5, 902.5]]
    assert numbers(layer, "time", "", Options(decimal="comma")).tolist() == [1.125, 2.5]


def test_formulas_that_were_never_calculated(tmp_path):
    path = workbook(tmp_path / "a.xlsx", sites=[ROWS[0], ["A", "=1+1", "=2+2"]])
    assert 'nothing in "lon" and "lat"' in refusal(path)


def test_a_stated_range_that_is_too_small_hides_no_row(tmp_path):
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", sites=ROWS)) as source,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as target,
    ):
        assert b"A1:C3" in source.read("xl/worksheets/sheet1.xml")
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"A1:C3", b"A1:C2"))
    assert len(read(tmp_path / "b.xlsx").frame) == 2
