"""Files as other programs and people write them, each standing for its kind."""

from pathlib import Path

import pandas as pd
import pytest

import spofe
from spofe import SpofeError, SpofeWarning

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")

FILES = Path(__file__).with_name("files")
FOUR = ["temp", "flow", "depth", "salt"]


def read(name, warning=None, **options):
    if warning is None:
        return spofe.read_table(FILES / name, **options)
    with pytest.warns(SpofeWarning, match=warning):
        return spofe.read_table(FILES / name, **options)


@pytest.mark.parametrize(
    ("name", "warning", "names", "rows", "first"),
    [
        ("comment_prose.txt", "6 lines above", FOUR, 300, 15.47),
        ("numpy_savetxt.txt", None, FOUR, 300, 11.33),
        ("long_comment_block.csv", "122 lines above", FOUR, 300, 19.74),
        ("footer_source.csv", "'Source: made up' on line 303", FOUR, 300, 10.18),
        ("total_row.csv", "'Total' on line 302", ["site", *FOUR], 300, "s0"),
        ("trailing_comma_note.csv", "no name", ["plot", *FOUR, "x5"], 300, 1),
        ("survey_multiline_question.csv", "from line 1", ["Q1", "Q2", "Q3", "Q4"], 300, 5),
        ("logger_toa5.dat", "from line 2|TOA5", ["RECORD", *FOUR, "a", "b", "c"], 300, 0),
        ("spaces_then_tab.data", "not names", ["x0", "x1", "x2", "x3", "x4"], 300, 17.37),
        ("cp1252_units.csv", "as cp1252", ["Temp °C", "Dose µg", "depth", "salt"], 300, 10.18),
        ("hidden_sheet.xlsx", None, FOUR, 200, 10.18),
        ("weka.arff", None, FOUR, 300, 13.64),
        ("r_write_table_quote.txt", None, ["temp", "flow", "g", "ok"], 60, -0.63),
        ("pandas_concat_index.csv", None, ["Unnamed: 0", *FOUR], 300, 0),
        ("id_spellings.csv", None, ["row.names", "No", "subject#", *FOUR], 300, 154),
    ],
)
def test_names_and_rows(name, warning, names, rows, first):
    frame = read(name, warning)
    assert (list(frame), len(frame), frame.iloc[0, 0]) == (names, rows, first)


@pytest.mark.parametrize("columns", [None, ["visits"]])
def test_the_decimal_mark_is_the_files_whichever_columns_are_read(columns):
    frame = read("german_tab.tsv", columns=columns)
    assert (frame["visits"][0], frame.attrs["spofe.reading"]["decimal"]) == (27304, ",")


def test_lists_of_answers_stay_text():
    frame = read("multi_select.csv", "lists of answers")
    assert frame["pick_two"][:3].tolist() == ["2", "1,4", "2,3"]


def test_a_code_in_a_decimal_column():
    assert read("decimal_code.parquet", na_values=[-999])["dec"].isna().sum() == 20


def test_ditto_marks_swallow_no_rows():
    with pytest.raises(SpofeError, match="Line 21 opens a quote that runs to line 141"):
        read("ditto_quotes.csv")


def test_sodium_is_a_level():
    assert set(read("sodium_level.csv")["ion"]) == {"Ca", "K", "Mg", "Na"}


def test_a_quote_after_a_backslash():
    assert set(read("r_write_table_quote.txt")["g"]) == {'5" pipe', "a b"}


def test_percentages_and_prices():
    frame = read("percent_currency.csv", r"'%' in 'share', '\$' in 'price'")
    assert frame.loc[0, ["share", "price"]].tolist() == [90.8, 3369.71]


def test_censored_values_are_not_called_missing():
    with pytest.raises(SpofeError, match=r"line 4 .*'<0\.01'.*censored") as caught:
        read("censored.csv")
    assert "na_values" not in str(caught.value)


def test_a_hidden_sheet_can_be_asked_for():
    assert not read("hidden_sheet.xlsx", sheet=1).equals(read("hidden_sheet.xlsx"))


def test_a_tibble():
    expected = {
        "x": [1.5, None, 3, 4],
        "n": [1, 2, None, 4],
        "k": [1, 2, 3, 4],
        "s": ["é", "b", None, "b"],
        "f": pd.Categorical(["lo", "hi", "lo", None], categories=["lo", "hi"]),
        "ok": [True, False, True, True],
    }
    frame = read("tibble.rds")
    pd.testing.assert_frame_equal(
        frame.iloc[:, :6], pd.DataFrame(expected), check_categorical=False
    )
    assert frame["f"].cat.categories.tolist() == ["lo", "hi"]
    assert frame.loc[0, ["day", "t"]].tolist() == [
        pd.Timestamp("2024-01-31"),
        pd.Timestamp("2024-01-31 10:00"),
    ]


def test_havens_labels_in_an_r_file():
    frame = read("haven_labelled.rds", "99 is 'top'")
    assert frame["sex"].cat.categories.tolist() == ["m", "f"]
    assert frame[["sex", "inc"]].isna().sum().tolist() == [1, 1]


def test_an_r_matrix_and_a_workspace():
    assert read("mtcars_matrix.rds").loc["Mazda RX4", "hp"] == 110
    assert read("iris.RData")["Species"].value_counts().tolist() == [50, 50, 50]


def test_sas():
    frame = read("haven.sas7bdat", columns=["x", "s"])
    assert frame.fillna({"x": 0, "s": "-"}).to_dict("list") == {
        "x": [1.5, 0, 3, 4],
        "s": ["é", "b", "-", "b"],
    }


def test_rs_awkward_columns():
    frame = read("awkward_columns.rds")
    times = ["2024-01-31 15:00:05.5", "2024-07-02 03:30", None, "1960-02-29 05:00"]
    times = [time and pd.Timestamp(time) for time in times]
    expected = {
        "a": [4, 3, 2, 1],
        "a.1": [10, 20, 40, 80],
        "lt": times,
        "ct": times,
        "day": [day and pd.Timestamp(day) for day in ("9999-12-31", None, "1500-01-01", "2020")],
        "z": [-0.5, -0.5, -0.5, 1.5],
        "m.1": [1, 2, 3, 4],
        "m.2": [5, 6, 7, 8],
        "named.p": list("abcd"),
        "named.q": list("efgh"),
        "inner.u": [True, None, False, True],
        "f": ["a", "NA", "b", "a"],
        "sex": ["Male", None, "Female", None],
        "id": ["1", None, "3", "4"],
        "took": [188_400, 3600, 60, 7320],
    }
    assert {n: [None if pd.isna(v) else v for v in frame[n]] for n in frame} == expected
    assert list(read("awkward_columns.rds", columns=["a.1", "m.2"])) == ["a.1", "m.2"]


def test_a_workspace_that_also_holds_functions():
    assert read("workspace.RData").to_dict() == {"x": {"p": 1.5, "q": 2}}
