"""Comments, totals, units and other things around a table, near its top and far from it."""

import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError, SpofeWarning
from spofe._read import decode, delimited
from spofe._read.options import ReadOptions
from spofe._read.reader import read_parts

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")


def sites(rows):
    values = np.random.default_rng(0).normal(20, 5, (rows, 3)).round(2)
    frame = pd.DataFrame(values, columns=["a", "b", "c"])
    frame.insert(0, "site", [f"s{k}" for k in range(rows)])
    return frame


def text(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def with_line(content, number, line):
    lines = content.split("\n")
    return "\n".join([*lines[: number - 1], line, *lines[number - 1 :]])


def column(cells, sep=","):
    return f"v{sep}w\n" + "".join(f'"{cell}"{sep}{row % 3}\n' for row, cell in enumerate(cells))


@pytest.fixture
def small_blocks(monkeypatch):
    """Make a small file take many blocks."""
    monkeypatch.setattr(decode, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(delimited, "_BLOCK_ROWS", 20)


@pytest.mark.parametrize("mark", ["#", "##", "%", "//", "!", ";", "*", "--"])
@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_comments(read, mark, sep):
    table = sites(700)
    content = f'{mark} A 5" gauge, read daily\n{mark}\n' + text(table, sep=sep)
    for number in (10, 650):
        content = with_line(content, number, f"{mark} battery changed")
    with pytest.warns(SpofeWarning, match="2 lines above|2 comment lines") as caught:
        assert_frame_equal(read(content), table)
    assert len(caught) == 2


@pytest.mark.parametrize(
    ("mark", "sep"), [("# ", ","), ("# ", "\t"), ("#", " "), ("% ", " "), ("#Fields: ", " ")]
)
def test_names_in_a_comment(read, mark, sep):
    table = sites(30).iloc[:, 1:]
    assert_frame_equal(read(mark + text(table, sep=sep)), table)


@pytest.mark.parametrize("name", ["#", "#id", "# of visits", "% fat", "*p"])
def test_a_name_or_a_cell_that_starts_like_a_comment(read, name):
    table = sites(30).rename(columns={"site": name})
    table[name] = table[name].str.replace("s", "#")
    assert_frame_equal(read(text(table)), table)


def test_words_that_start_like_comments_stay_in_a_table_of_words(read):
    table = pd.DataFrame({"tag": ["a", "# of b", "* c", "// d"], "kind": ["x", "y", "x", "y"]})
    assert_frame_equal(read(text(table)), table)


def test_row_names_from_r_beside_a_sparse_last_column(read):
    content = '"a","b"\n' + "".join(f'"{k}",{k / 4},{"" if k % 5 else 7}\n' for k in range(1, 21))
    with pytest.warns(SpofeWarning, match="taken for row names"):
        assert read(content).loc[5].tolist() == [1.25, 7]


def test_two_commented_rows_of_names(read):
    content = "#YY WSPD\n#yr m/s\n19 1.5\n20 0.5\n21 3\n"
    with pytest.raises(SpofeError, match=r"Lines 1 and 2 .*skip_lines=\[2\]"):
        read(content)
    assert list(read(content, skip_lines=[2])) == ["YY", "WSPD"]


@pytest.mark.parametrize("gap", ["  ", " \t", "\t  "])
def test_runs_of_blanks(read, gap):
    table = sites(30)
    lines = text(table).splitlines()
    content = "".join(f" {line.replace(',', '  ', 1).replace(',', gap)} \n" for line in lines)
    assert_frame_equal(read(content), table)


def test_tabs_that_are_sometimes_doubled(read):
    table = sites(30)
    assert_frame_equal(read(text(table, sep="\t").replace("s7\t", "s7\t\t")), table)


@pytest.mark.parametrize(
    "footer",
    [
        *(f"{label},1,2,3" for label in ["TOTAL", "Grand total:", "Summe", "Итого", "Mean"]),
        "Mean,1,2,3\nSD,1,2,3\nMax,1,2,3",
        "Total,1,2,3\n\nSource: a survey, 2024\nAll are provisional",
        "Source: a survey,,,",
        "\nMade on 3 May,,,",
        "(30 rows)",
    ],
)
@pytest.mark.parametrize("rows", [30, 700])
def test_footers(read, footer, rows):
    with pytest.warns(SpofeWarning, match="totals or notes"):
        assert_frame_equal(read(text(sites(rows)) + footer), sites(rows))


def test_a_total_in_a_column_of_numbers(read):
    table = sites(30).assign(site=range(30))
    with pytest.warns(SpofeWarning, match="'Total' on line 32"):
        assert_frame_equal(read(text(table) + "Total,1,2,3"), table)


@pytest.mark.parametrize("label", ["", "All sites"])
def test_sums_under_any_label(read, label):
    table = sites(30)
    sums = ",".join(f"{value:.1f}" for value in table.iloc[:, 1:].sum())
    with pytest.warns(SpofeWarning, match="line 32, which holds the sums"):
        assert_frame_equal(read(f"{text(table)}{label},{sums}"), table)


@pytest.mark.parametrize(
    "last", ["Max,1,2,3", "Total Recall,1,2,3", "s30,,,", "\ns30,,,", "s30,900,900,900"]
)
def test_last_rows_that_are_data(read, last):
    assert len(read(text(sites(30)) + last)) == 31


def test_subtotals_are_pointed_out(read):
    with pytest.warns(SpofeWarning, match=r"'Subtotal' on line 9.*skip_lines=\[9\]"):
        assert len(read(with_line(text(sites(30)), 9, "Subtotal,1,2,3"))) == 31


@pytest.mark.parametrize("level", ["Na", "Nan", "Nat"])
def test_words_that_look_like_gaps(read, level):
    cells = read(column([level, "Bob", "NA", "Alice"]))["v"]
    assert (cells[0], cells.isna().tolist()) == (level, [False, False, True, False])


def test_a_gap_among_codes_like_it_is_pointed_out(read):
    content = column(["EU", "NA", "AS", "AF"])
    with pytest.warns(SpofeWarning, match="'NA' in column 'v'.*default_na=False"):
        read(content)
    assert read(content, default_na=False)["v"][1] == "NA"


@pytest.mark.parametrize(
    "cells",
    [
        ["£1,234.50", "-£2", "NA"],
        ["$1,234.50", "($2.00)", "-"],
        ["1.234,50 €", "-2,00 €", ""],
        ["R$ 1.234,50", "R$ -2,00", ""],
        ["CHF 1'234.50", "CHF -2", ""],
        ["1 234,5 %", "−2 %", ""],
        ["₹1234.5", "-₹2", ""],
    ],
)
def test_units(read, cells):
    with pytest.warns(SpofeWarning, match="dropping the unit"):
        np.testing.assert_array_equal(read(column(cells, ";"))["v"], [1234.5, -2, np.nan])


@pytest.mark.parametrize("cell", [">500", "< 0.5", "≤0.5", "<LOD", "BDL", "n.d."])
def test_censored_values(read, cell):
    with pytest.raises(SpofeError, match="censored"):
        read(column([*np.arange(30) / 4, cell]))


@pytest.mark.parametrize(("sep", "other"), [(",", "1.234"), (";", "0,25"), ("\t", "7")])
@pytest.mark.parametrize("answers", [["1,4", "2", "2,3", "1,2"], ["1,2,4", "3", "2,3,5", "1,3"]])
def test_lists_of_answers_change_no_number(read, sep, other, answers):
    content = f"pick{sep}x\n" + "".join(f'"{cell}"{sep}{other}\n' for cell in answers * 10)
    with pytest.warns(SpofeWarning, match="lists of answers"):
        frame = read(content)
    assert frame["pick"].tolist() == answers * 10
    assert frame["x"][0] == float(other.replace(",", "."))


def test_a_few_pairs_between_commas_are_a_question(read):
    with pytest.raises(SpofeError, match="'1,4' in column 'v' could be decimal or list answers"):
        read(column(["1,4", "2", "3"]))


def test_half_steps_are_numbers(read):
    assert read(column(["1,5", "2", "2,5", "3,5"] * 10, ";"))["v"].sum() == 95


@pytest.mark.parametrize("names", ["°C,µg", "m²,±", "£,§a"])
def test_symbols_choose_no_script(read, names):
    with pytest.warns(SpofeWarning, match="read as cp1252"):
        assert list(read(f"{names}\n1.5,2\n3,1\n".encode("cp1252"))) == names.split(",")


def test_utf16_that_is_named_needs_no_mark(read):
    assert list(read("é,b\n1,2\n".encode("utf-16-le"), encoding="utf-16")) == ["é", "b"]


def test_too_little_text_to_tell_the_script(read):
    with pytest.raises(SpofeError, match="encoding='cp932' gives '男', '女'"):
        read("sex,x\n男,1\n女,2\n".encode("cp932"))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x,1,2", "Line 900 has 3 cells"),
        ("x,1,2,3,4", "Line 900 has 5 cells"),
        ('x,1,"2,55",3', r"'b'.*line 900"),
        ('"x,1,2,3', "Line 900 opens a quote"),
        ('",1,2,3\nx,1,2,3\n",1,2,3', "Line 900 opens a quote that runs to line 902"),
    ],
)
@pytest.mark.parametrize("memory", [np.inf, 20_000])
def test_a_surprise_past_the_sample_is_refused(line, message, memory):
    content = io.StringIO(with_line(text(sites(1200)), 900, line))
    with pytest.raises(SpofeError, match=message):
        list(read_parts(content, ReadOptions(), memory))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_cells_and_line_ends_across_blocks(read, encoding, end):
    table = sites(900)
    table.loc[::3, "site"] = 'é, a "long"\n\nanswer\n# in lines'
    table.loc[800, "b"] = np.nan
    content = text(table, na_rep="n/a").replace("\n", end)
    assert_frame_equal(read(content.encode(encoding)), table, check_exact=True)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("word", ["oops", "True"])
@pytest.mark.parametrize("memory", [np.inf, 20_000])
def test_a_stray_word_past_the_sample_is_a_gap(word, memory):
    content = io.StringIO(with_line(text(sites(1200)), 900, f"x,1,{word},3"))
    with pytest.warns(SpofeWarning, match=r"'b'.*line 900 \(row 899 "):
        parts = list(read_parts(content, ReadOptions(), memory))
    assert np.flatnonzero(pd.concat(parts)["b"].isna()).tolist() == [898]


@pytest.mark.usefixtures("small_blocks")
def test_a_code_page_that_shows_late(read):
    table = sites(1200)
    table.loc[900, "site"] = "Köln"
    with pytest.warns(SpofeWarning, match="cp1252"):
        assert_frame_equal(read(text(table).encode("cp1252")), table)
    with pytest.raises(SpofeError, match="Line 902 holds the byte 0xf6"):
        read(text(table).encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize("columns", [None, ["a"]])
def test_a_decimal_mark_that_shows_late(read, columns):
    frame = read("a\tb\n" + "1.234\t7\n" * 900 + "5\t0,5\n", columns=columns)
    assert frame["a"][0] == 1234


def test_a_doubtful_mark_that_shows_late(read):
    with pytest.raises(SpofeError, match=r"'1\.234' in column 'a'"):
        read("a;b\n" + "1;7\n" * 900 + "1.234;5\n")


def test_text_that_starts_as_numbers_keeps_its_spelling(read):
    cells = ["01", "02"] * 300 + ["x", "y"] * 300
    assert read(column(cells))["v"].tolist() == cells


def test_many_identifiers(read):
    table = sites(1500)
    table.loc[1400, "site"] = None
    assert_frame_equal(read(text(table, index=True, na_rep="NA")), table)


def test_a_separator_outside_ascii(read):
    assert_frame_equal(read(text(sites(9), sep="§"), sep="§"), sites(9))


@pytest.mark.parametrize("sep", [",", " "])
def test_limits(read, monkeypatch, sep):
    with pytest.raises(SpofeError, match="2,000,000 columns, over the limit of 500,000"):
        read(sep.join(["1"] * 2_000_000))
    monkeypatch.setattr(decode, "MAX_LINE_BYTES", 10**6)
    with pytest.raises(SpofeError, match="line longer than the limit of 1 MB"):
        read("x" * (10**6 + 1))


def test_lack_of_memory_is_called_that(read, monkeypatch):
    def fail(*_, **__):
        raise pd.errors.ParserError("Error tokenizing data. C error: out of memory")

    monkeypatch.setattr(pd, "read_csv", fail)
    with pytest.raises(SpofeError, match="not enough memory"):
        read("a,b\n1,2\n")


def test_the_record_of_reading_is_json():
    content = io.StringIO("junk\na;b\n1,5;-9\n2;3\n")
    frame = spofe.read_table(content, na_values=[np.int64(-9), np.inf], skip_lines=range(1, 2))
    record = json.loads(json.dumps(frame.attrs["spofe.reading"], allow_nan=False))
    assert {"na_values": [-9, "inf"], "skip_lines": "1", "decimal": ","}.items() <= record.items()


@pytest.mark.parametrize(("above", "below"), [("\t\t", "\t"), ("\t", "\t\t")])
def test_tabs_that_pad_only_the_header_or_only_the_rows(read, above, below):
    frame = read(f"rain{above}wind\tph\n" + "".join(f"{k}.5{below}{k % 3}\t7\n" for k in range(5)))
    assert frame.iloc[4].to_dict() == {"rain": 4.5, "wind": 1, "ph": 7}


@pytest.mark.parametrize("line", [b"\n", b"\r", b" , \r\n", b'"",""\n', b"\0" * 200, b"# a\n"])
def test_endless_lines_without_values_are_refused(read, monkeypatch, line):
    monkeypatch.setattr(decode, "MAX_EMPTY_LINES", 5000)
    monkeypatch.setattr(decode, "_MAX_EMPTY_BYTES", 100_000)
    monkeypatch.setattr(delimited, "_MOST_COMMENTS", 100)
    table = b"a,b\n" + b"1,2\n3,4\n" * 10
    with pytest.raises(SpofeError, match="Save the table without them"):
        read(gzip.compress(table + line * 6000))


def test_the_empty_rows_of_a_whole_sheet_are_dropped(read):
    assert read("a,b\n1,2\n3,4\n" + ",\n" * 1_048_573).to_dict("list") == {"a": [1, 3], "b": [2, 4]}
