"""Parquet and Excel."""

import datetime
import io
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError, SpofeWarning
from spofe._read.options import ReadOptions
from spofe._read.reader import read_with_text

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if pd.isna(value) else value for value in row])
    book.save(buffer)
    return buffer.getvalue()


def rows(frame):
    return [list(frame), *frame.to_numpy().tolist()]


def test_parquet_keeps_types_and_index(read, clean):
    clean = clean.astype({"city": "category"}).set_axis([f"r{i}" for i in range(30)])
    assert_frame_equal(read(clean.to_parquet()), clean)


def test_parquet_takes_the_column_options(read):
    frame = pd.DataFrame({"a": [1, -9, 3], "g": [1, None, 2], "t": ["NA", "x", "no"], "z": 0})
    got = read(frame.to_parquet(), na_values=["-9", "no"], factors=["g"], exclude=["z"])
    assert got.isna().to_numpy().tolist() == [[0, 0, 0], [1, 1, 0], [0, 0, 1]]
    assert got["g"].cat.categories.tolist() == ["1", "2"]


def test_excel(read, clean):
    assert_frame_equal(read(workbook(data=rows(clean))), clean)


def test_old_excel():
    frame = spofe.read_table(Path(__file__).with_name("old_excel.xls"))
    assert frame.to_dict("list") == {"a": [1.5, 2.25, -3], "b": [2, 4, 8], "g": ["é", "z", "é"]}


def test_excel_with_notes_a_title_and_margins(read, clean):
    sheet = [[None], ["Survey"], [None], *([None, *row] for row in rows(clean))]
    content = workbook(notes=[["Read me"], ["Version", 2]], data=sheet)
    with pytest.warns(SpofeWarning, match=r"skip_lines=\[2\]"):
        assert_frame_equal(read(content), clean)


def test_several_tables(read, clean):
    content = workbook(one=rows(clean), two=rows(clean[:20]))
    with pytest.warns(SpofeWarning, match="'one' was read, and not 'two'"):
        assert len(read(content)) == 30
    assert len(read(content, sheet="two")) == len(read(content, sheet=2)) == 20
    with pytest.raises(SpofeError, match="The sheets are 'one', 'two'"):
        read(content, sheet=3)


def test_stored_numbers_ignore_the_decimal_mark_of_text(read):
    got = read(workbook(data=[["a", "b"], [1.234, "1,5"], [2.345, "1.234"], [3.456, 1.234]]))
    assert got.to_dict("list") == {"a": [1.234, 2.345, 3.456], "b": [1.5, 1234, 1.234]}


@pytest.mark.parametrize("stray", ["oops", True])
def test_a_stray_cell_is_reported_with_the_sheets_row(read, stray):
    sheet = [[None], ["a", "b"], [1, 2], [0, 3], [stray, 4], [1, 5], [0, 6]]
    with pytest.warns(SpofeWarning, match=f"'a'.*line 5 .*'{stray}'"):
        read(workbook(data=sheet))


def test_damaged_and_foreign_files(read, clean):
    for content in (clean.to_parquet(), workbook(data=rows(clean))):
        with pytest.raises(SpofeError, match="damaged or cut short"):
            read(content[:-50])
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("inner.csv", "a\n1\n")
        archive.writestr("other.csv", "a\n1\n")
    with pytest.raises(SpofeError, match=r"zip archive of inner\.csv"):
        read(buffer.getvalue())


def test_a_missing_library_is_named(read, clean, monkeypatch):
    contents = {
        "pyarrow.parquet": clean.to_parquet(),
        "python_calamine": workbook(data=rows(clean)),
    }
    for module, content in contents.items():
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(SpofeError, match=r"pip install .* extra 'files'"):
            read(content)


@pytest.mark.parametrize("excel", [False, True])
def test_cells_as_typed_match_the_table_row_for_row(excel):
    typed = [[f"{k:05}", f"2000000000000000000{k}", f"{k}.50", "NA" * (k % 2)] for k in range(8)]
    sheet = [
        ["Title"],
        ["id", "long", "x", "x"],
        *typed[:3],
        [],
        *typed[3:],
        ["Total", "", "32", ""],
    ]
    content = workbook(data=sheet) if excel else "\n".join(map(",".join, sheet)).encode()
    with pytest.warns(SpofeWarning, match="above the table|under the table"):
        table, text = read_with_text(io.BytesIO(content), ReadOptions())
    assert table["id"].tolist() == list(range(8))
    assert text.to_numpy().tolist() == typed
    assert list(text) == list(table) == ["id", "long", "x", "x.1"]


def edited(merges=(), **cells):
    """Save a table of six rows in B2:D8, with more cells and merged ranges."""
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in [[], ["g", "y", "w"], *(["ab"[k // 3], 1.5 * k, k % 4] for k in range(6))]:
        book.active.append([None, *row])
    for address, value in cells.items():
        book.active[address] = value
    for cell_range in merges:
        book.active.merge_cells(cell_range)
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("far", [{}, {"XFD1048576": " "}])
def test_merged_cells_fill_their_rows(read, far):
    with pytest.warns(SpofeWarning, match=r"merged cells \(B3:B5, C4:D4, B6:B8\)"):
        frame = read(edited(["B3:B5", "B6:B8", "C4:D4"], **far))
    assert frame["g"].tolist() == list("aaabbb")
    assert frame["w"].isna().tolist() == [False, True, False, False, False, False]


def test_a_merged_title_is_only_a_title(read):
    with pytest.warns(SpofeWarning, match="above the table") as caught:
        assert_frame_equal(read(edited(["B1:D1"], B1="Yields")), read(edited()))
    assert len(caught) == 1


def test_a_far_cell_is_read_without_the_rectangle_round_it(read):
    assert_frame_equal(read(edited(XFD1048576=" ")), read(edited()))
    with pytest.warns(SpofeWarning, match="'Source: a survey' on line 1048576"):
        assert len(read(edited(B1048576="Source: a survey"))) == 6


def test_values_scattered_over_a_huge_sheet_are_refused(read):
    diagonal = {f"{openpyxl.utils.get_column_letter(k)}{k}": 1 for k in range(10, 7500)}
    with pytest.raises(SpofeError, match="scattered over"):
        read(edited(**diagonal))


def test_a_workbooks_durations_are_seconds(read):
    hours = {f"D{k}": datetime.timedelta(hours=5 * k) for k in range(3, 9)}
    assert read(edited(**hours))["w"].tolist() == [18_000 * k for k in range(3, 9)]
