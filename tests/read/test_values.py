"""Cells become the values that they spell."""

import numpy as np
import pandas as pd
import pytest

from spofe import SpofeError, SpofeWarning

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")


def column(cells, sep=","):
    return f"v{sep}w\n" + "".join(f'"{cell}"{sep}{row % 3}\n' for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    "cells",
    [
        ["1,234.5", "-2,000,000", "7"],
        ["1.234,5", "-2.000.000", "7"],
        ["1\xa0234,5", "-2 000 000", "7"],
        ["1'234.5", "−2e6", "７"],
    ],
)
def test_thousands(read, cells):
    assert read(column(cells, ";"))["v"].tolist() == [1234.5, -2e6, 7]


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_mark(read, cell, point, comma):
    content = column([cell, "5"], ";")
    with pytest.raises(SpofeError, match=f"'{cell}' in column 'v'.*decimal="):
        read(content)
    assert read(content, decimal=".")["v"][0] == point
    assert read(content, decimal=",")["v"][0] == comma
    assert read(f"v;w\n{cell};0,5\n5;1\n")["v"][0] == comma
    assert read(f"v;w\n{cell};0.5\n5;1\n")["v"][0] == point


def test_mixed_marks(read):
    with pytest.raises(SpofeError, match=r"'1\.5' in column 'a'.*'2,5' in column 'b'"):
        read("a;b\n1.5;2,5\n3;4\n")


@pytest.mark.parametrize("word", ["oops", "1_0", "12%", "2,55", "1.2.3"])
@pytest.mark.parametrize("numbers", [[0.5, 1.5] * 3, np.arange(50) / 4])
def test_a_stray_word_is_reported_and_each_remedy_works(read, word, numbers):
    content = column([*numbers[:4], word, *numbers[4:]]).replace("\n", "\n\n", 1)
    cell = rf"'v'.*line 7 \(row 5 of the data\) has '{word}'"
    if len(numbers) < 20:
        with pytest.warns(SpofeWarning, match=f"{cell}.*a factor"):
            assert set(read(content)["v"].cat.categories) == {"0.5", "1.5", word}
    elif word in ("12%", "2,55"):
        with pytest.raises(SpofeError, match=cell):
            read(content)
    else:
        with pytest.warns(SpofeWarning, match=f"{cell}.*as missing"):
            np.testing.assert_array_equal(read(content)["v"], np.insert(numbers, 4, np.nan))
    np.testing.assert_array_equal(
        read(content, na_values=[word])["v"], np.insert(numbers, 4, np.nan)
    )
    assert list(read(content, exclude=["v"])) == list(read(content, columns="w")) == ["w"]
    assert word in read(content, factors=["v"])["v"].cat.categories


def test_measurements_with_many_words_or_symbols_are_reported(read):
    with pytest.raises(SpofeError, match="'<LOD'"):
        read(column([*np.arange(30) / 4, *["<LOD"] * 40]))
    with pytest.raises(SpofeError, match=r"'\$0\.0'.*plain numbers"):
        read(column([f"{unit}{value}" for value in np.arange(30) / 4 for unit in "$€"]))


def test_text_with_some_numbers_stays_text(read):
    cells = ["1", "2", "3+", "other"] * 5
    assert read(column(cells))["v"].tolist() == cells
    dates = [f"{day:02}.01.2024" for day in range(1, 31)]
    assert read(column(dates))["v"].tolist() == dates


def test_missing_among_words(read):
    content = column(["none", "-", "NA", "", "low"])
    assert read(content)["v"].isna().tolist() == [False, False, True, True, False]
    assert read(content, default_na=False)["v"].isna().tolist() == [False] * 3 + [True, False]


def test_numeric_codes_match_by_value(read):
    frame = read(column(["1.5", "-999", "-999.00"]), na_values=-999)
    assert frame["v"].isna().tolist() == [False, True, True]
    assert frame["w"].dtype == np.int64


def test_truth_values_and_dates_with_gaps(read):
    assert read(column(["TRUE", "NA", "false"]))["v"].equals(
        pd.Series([True, None, False], dtype="boolean")
    )
    dates = read(column(["2024-01-31", "", "2024-02-01 10:30"]))["v"]
    assert dates.tolist() == [pd.Timestamp(2024, 1, 31), pd.NaT, pd.Timestamp(2024, 2, 1, 10, 30)]


def test_factors_keep_their_spelling_in_numeric_order(read):
    values = read(column(["10", "02", "NA", "1"]), factors=["v"])["v"]
    assert values.cat.categories.tolist() == ["1", "02", "10"]
    assert values.cat.codes.tolist() == [2, 1, -1, 0]


def test_unknown_columns_are_named(read):
    with pytest.raises(SpofeError, match=r"no column 'hieght'\. Did you mean 'height'"):
        read("height,w\n1,2\n", exclude=["hieght"])
