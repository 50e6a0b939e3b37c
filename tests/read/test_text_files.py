"""Each way of saving a table as text gives the table back, or a message with a remedy."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import unicodedata
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError, SpofeWarning

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")


def same(got, expected):
    assert_frame_equal(got, expected, check_exact=True)


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": "\t"},
        {"sep": "|"},
        {"sep": ";"},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "decimal": ","},
        {"decimal": ","},
        {"sep": " ", "na_rep": "NA"},
        {"quoting": csv.QUOTE_ALL},
        {"lineterminator": "\r\n"},
        {"lineterminator": "\r"},
        *({"na_rep": na} for na in ["NA", "n/a", "NULL", "#N/A", "?", ".", "-", "None", "\\N"]),
    ],
    ids=str,
)
def test_dialects(read, clean, options):
    same(read(text(clean, **options)), clean)


EDITS = {
    "empty rows": lambda t: "\n" + t.replace("\n", "\n\n  \n,,,,,\n", 3) + ",,,,,\n\n",
    "trailing columns": lambda t: t.replace("\n", ",,,\n"),
    "trailing columns in the header": lambda t: t.replace("\n", ",,\n", 1),
    "trailing columns in the rows": lambda t: t.replace("\n", ",\n").replace(",\n", "\n", 1),
    "trailing columns in some rows": lambda t: t.replace("\n", ",,\n", 16),
    "leading column": lambda t: "," + t.replace("\n", "\n,"),
    "spaces": lambda t: t.replace(",", " , "),
    "no last line end": str.rstrip,
    "Excel's hint": lambda t: "sep=;\n" + t.replace(",", ";"),
    "separate accents": lambda t: unicodedata.normalize("NFD", t),
    "typographic minus": lambda t: t.replace("-", "−"),
    "capitals": lambda t: t.replace("True", "TRUE").replace("False", "false"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edits_that_change_nothing(read, clean, edit):
    same(read(EDITS[edit](text(clean))), clean)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, clean, encoding):
    same(read(text(clean, sep="\t").encode(encoding)), clean)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "größe,año"),
        ("cp1252", "crème,area m²"),
        ("cp1251", "возраст,доход"),
        ("cp1250", "Łódź,Kraków wysokość"),
        ("cp932", "身長,体重カテゴリ"),
    ],
)
def test_code_pages_are_guessed_aloud(read, encoding, names):
    content = f"{names}\n1.5,2\n3,1\n".encode(encoding)
    with pytest.warns(SpofeWarning, match=f"read as {encoding}.*encoding="):
        assert list(read(content)) == names.split(",")
    assert list(read(content, encoding=encoding)) == names.split(",")


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_compression(read, clean, module):
    packed = module.compress(text(clean).encode())
    same(read(packed), clean)
    with pytest.raises(SpofeError, match="cut short"):
        read(packed[:-20])


def test_open_files(clean):
    same(spofe.read_table(io.StringIO(text(clean))), clean)
    same(spofe.read_table(io.BytesIO(text(clean).encode())), clean)


@pytest.mark.parametrize("width", [1, 2, 3, 6])
@pytest.mark.parametrize("title", ["Survey\n", "Survey of 2024\n\n", "# a\n# b\n"])
def test_titles(read, clean, title, width):
    table = clean.iloc[:, :width]
    if width == 1 and title == "Survey\n":
        with pytest.raises(SpofeError, match="skip_lines"):
            read(title + text(table))
    else:
        with pytest.warns(SpofeWarning, match="above the table"):
            same(read(title + text(table)), table)
    same(read(title + text(table), skip_lines=range(1, title.count("\n") + 1)), table)


@pytest.mark.parametrize(
    "title", ["Survey,,,,,\n,,,,,\n", "By,me\nRows,30\n\n", "Body,,Money,,,\n", "A; B; C\n"]
)
def test_titles_with_several_cells(read, clean, title):
    with pytest.warns(SpofeWarning, match="above the table"):
        same(read(title + text(clean)), clean)


@pytest.mark.parametrize("units", ["cm,EUR,n,share,,", "cm,,,,,", "-,-,-,-,,"])
def test_a_row_of_units_is_named(read, clean, units):
    content = text(clean).replace("\n", f"\n{units}\n", 1)
    with pytest.raises(SpofeError, match=r"Lines 1 and 2 .*skip_lines=\[2\]"):
        read(content)
    same(read(content, skip_lines=[2]), clean)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}])
@pytest.mark.parametrize("columns", [slice(None), slice(0, 2), slice(4, 6), slice(3, 5)])
def test_no_header(read, clean, options, columns):
    table = clean.iloc[3:, columns].reset_index(drop=True)  # Its first row has a gap.
    table.columns = [f"x{j}" for j in range(table.shape[1])]
    content = text(table, header=False, **options)
    with pytest.warns(SpofeWarning, match="holds data, not names"):
        same(read(content), table)
    same(read(content, header=False), table)


@pytest.mark.parametrize("names", ["0,1,2", "a,b,3", "area,2019,2020"])
def test_numbers_as_names(read, names):
    assert list(read(f"{names}\n1.5,0.2,3\n2.5,0.1,1\n7,0.3,2\n")) == names.split(",")


def test_years_above_rows_that_fall_too(read):
    assert list(read("land,2019,2020,2021\nA,4.5,4.1,3\nB,2.5,2.4,2\n"))[-1] == "2021"


@pytest.mark.parametrize("first", ["2019,2020,2021", "400,402,404", "1.5,oops,0.3"])
def test_a_first_row_that_could_be_either(read, first):
    content = f"{first}\n1.5,0.2,3\n2.5,0.1,1\n7,0.3,2\n"
    with pytest.raises(SpofeError, match="header=True or header=False"):
        read(content)
    assert list(read(content, header=True)) == first.split(",")


def test_words_in_the_second_row_are_not_a_header(read):
    with pytest.warns(SpofeWarning, match=r"line 2 .*'(oops|no)'"):
        read("1,2\noops,no\n3,4\n5,6\n7,8\n", header=False)


@pytest.mark.parametrize("corner", ['"",', "", "Unnamed: 0,"])
@pytest.mark.parametrize("labels", [range(1, 31), [f"car {i}" for i in range(30)]])
def test_row_names(read, clean, corner, labels):
    clean.index = pd.Index(list(labels))
    same(read(corner + text(clean, index=True)[1:]), clean)


def test_row_names_can_be_forced_either_way(read):
    assert list(read(",a\n1,5.5\n2,3\n", row_names=False)) == ["x0", "a"]
    assert read("id,a\n007,5.5\n8,3\n", row_names=True).index.tolist() == ["007", "8"]


@pytest.mark.parametrize("first", [("1.5", "2.5"), ("1", "1")])
def test_measurements_are_not_taken_for_row_names(read, first):
    rows = "{},5,1\n{},3,2\n".format(*first)
    assert list(read(",a,b\n" + rows)) == ["x0", "a", "b"]
    with pytest.raises(SpofeError, match="has 2 names, but the rows have 3"):
        read("a,b\n" + rows)


def test_awkward_names_are_kept_and_repeats_numbered(read):
    names = ["a*b", "x^2", "<b>", "=1+1", "$", "a, b", "a*b"]
    assert list(read(text(pd.DataFrame(np.eye(7), columns=names)))) == [*names[:-1], "a*b.1"]


def test_rows_past_the_sample_and_across_chunks(read):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(6000, 20))).add_prefix("c")
    same(read(text(frame)), frame)
    with pytest.warns(SpofeWarning, match=r"'c0'.*line 6002 \(row 6001"):
        read(text(frame) + "oops" + ",1" * 19)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (codecs.BOM_UTF8 + b"\n,,\n", "empty"),
        (b"a,b\n", "header but no rows"),
        (b"a,b\n1,2\n3,4,5\n6,7\n8,9\n", r"Line 3 has 3 cells.*skip_lines=\[3\]"),
        (b"a,b\n1,2\n3,4\n5,6\n7", "Line 5 has 1 cell,"),
        (b'a,b\n1,x\n2,"y\n3,z\n', "Line 3 opens a quote"),
        ("é,è\n1,à\n".encode() + b"2,\xe9\n", "Line 3 holds the byte 0xe9"),
        (bytes(range(256)) * 4, "not text"),
        (b'[{"a": 1}]', "JSON"),
    ],
)
def test_broken_files(read, content, message):
    with pytest.raises(SpofeError, match=f"table.csv.*{message}"):
        read(content)


def test_what_is_not_a_file(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(SpofeError, match="Give the path of a file"):
            spofe.read_table(path)
    with pytest.raises(SpofeError, match="not int"):
        spofe.read_table(3)


@pytest.mark.parametrize(
    "option",
    [
        {"sep": ";;"},
        {"decimal": "x"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"header": 0},
        {"skip_lines": [0]},
        {"sheet": 1},
        {"na_values": {"a": 1}},
    ],
    ids=str,
)
def test_bad_options_are_named(read, option):
    with pytest.raises(SpofeError, match=next(iter(option))):
        read("a,b\n1,2\n", **option)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.text('ab1.,;\t" \n-', max_size=40))
def test_any_text_gives_a_table_or_a_message(content):
    try:
        with warnings.catch_warnings(action="ignore", category=SpofeWarning):
            outcome = len(spofe.read_table(io.StringIO(content))) > 0
    except SpofeError as error:
        outcome = str(error).startswith("Cannot read the input.")
    assert outcome
