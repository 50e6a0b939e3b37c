import datetime
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal

import spofe
from spofe import SpofeError, SpofeWarning

N = 120


def mixed():
    rng = np.random.default_rng(0)
    columns = {"a": rng.normal(size=N), "k": rng.integers(0, 9, N), "f": rng.random(N) < 0.4}
    return pd.DataFrame(columns | {"g": rng.choice(["lo", "mid", "hi"], N)})


def with_gaps():
    table = mixed().astype({"f": object})
    table.loc[[3, 8], "a"], table.loc[5, "g"], table.loc[6, "f"] = np.nan, None, None
    return table


def fit(data, **options):
    return spofe.Spofe(data, n_components=4, **options).fit(0)


@pytest.mark.parametrize(
    "convert",
    [
        lambda t: t.convert_dtypes(),
        lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
        lambda t: t.astype(object),
        lambda t: t.astype({"g": "category"}),
        lambda t: t.assign(k=t["k"].map(decimal.Decimal)),
        lambda t: pl.from_pandas(t),
        lambda t: pa.Table.from_pandas(t),
        lambda t: t.to_dict("list"),
        lambda t: pl.from_pandas(t).cast({"g": pl.Categorical, "k": pl.Decimal(9, 2)}),
    ],
)
@pytest.mark.parametrize("missing", ["drop", "impute"])
def test_every_type_gives_the_same_result(convert, missing):
    expected, found = fit(with_gaps(), missing=missing), fit(convert(with_gaps()), missing=missing)
    assert_frame_equal(found.table, expected.table)
    assert_frame_equal(found.encode(convert(with_gaps())), expected.encode(with_gaps()))


def test_factors_are_dummies_against_the_first_level():
    table = mixed()
    expected = pd.get_dummies(table, drop_first=True).astype(float)
    encoded = fit(table, standardize=False).encode()
    assert list(encoded) == ["a", "k", "f", "g[lo]", "g[mid]"]
    assert_allclose(encoded, expected)
    table["g"] = pd.Categorical(table["g"], ["unused", "lo", "mid", "hi"])
    assert list(fit(table).encoding.index[3:]) == ["g[mid]", "g[hi]"]


def test_an_unseen_level_is_the_reference_with_a_warning():
    result = fit(mixed())
    with pytest.warns(SpofeWarning, match="'new'.*'hi'"):
        encoded = result.encode(mixed().assign(g="new"))
    assert_frame_equal(encoded, result.encode(mixed().assign(g="hi")))


def test_drop_equals_dropping_first_and_is_counted():
    result = fit(with_gaps(), missing="drop")
    assert_frame_equal(result.table, fit(with_gaps().dropna()).table)
    assert_index_equal(result.signals.index, with_gaps().dropna().index)
    assert "Dropped 4 of 120 rows" in " ".join(result.notes)
    assert list(np.flatnonzero(result.transform(with_gaps(), ["a*k"]).isna())) == [3, 8]
    assert list(np.flatnonzero(result.project(with_gaps())["KPC1"].isna())) == [3, 5, 6, 8]


def test_impute_ranks_as_filling_first_does():
    table = with_gaps()
    for name, value in {
        "a": table.a.mean(),
        "g": table.g.mode()[0],
        "f": table.f.mode()[0],
    }.items():
        table.loc[table[name].isna(), name] = value
    assert_frame_equal(fit(with_gaps(), missing="impute").W, fit(table).W)


def test_a_mostly_missing_column_does_not_silently_cost_the_rows():
    table = mixed().assign(rare=lambda t: t["a"].where(t.index < 30) ** 3)
    with pytest.raises(SpofeError, match=r"only 30 of 120.*exclude=\['rare'\]"):
        fit(table, missing="drop")
    with pytest.warns(SpofeWarning, match="Most of 'rare'"):
        fit(table, missing="impute")


@pytest.mark.parametrize(
    ("name", "values", "note"),
    [
        ("same", 0.1, "constant: 'same'"),
        ("word", "x", "constant: 'word'"),
        ("blank", np.nan, "empty: 'blank'"),
        ("patient_id", np.arange(N) * 7, "identifiers.*'patient_id'"),
        ("Unnamed: 0", np.arange(N) % 60, "identifiers"),
        ("row.names", np.arange(N) * 3, "identifiers"),
        ("No", np.arange(N) + 1, "identifiers"),
    ],
)
def test_useless_columns_are_left_out_with_a_note(name, values, note):
    result = fit(mixed().assign(**{name: values}), missing="drop")
    assert_frame_equal(result.table, fit(mixed()).table)
    assert pd.Series(result.notes).str.contains(note).any()
    assert result.info["dropped_columns"] == [name]


@pytest.mark.parametrize("last", ["00007", "A7"])
def test_digits_in_an_identifier_are_not_taken_for_damaged_numbers(last):
    table = mixed().assign(ID=[*(f"{k:05}" for k in range(N - 1)), last])
    with pytest.warns(SpofeWarning, match="identifiers: 'ID'.*cluster='ID'"):
        assert_frame_equal(fit(table).table, fit(mixed()).table)


def test_an_identifier_can_be_asked_for_and_lookalikes_stay():
    table = mixed().assign(
        id=np.arange(N), acid=np.arange(N) % 50, heat_index=np.arange(N) % 37, NO=np.arange(N) % 41
    )
    assert {"acid", "heat_index", "NO"} <= set(fit(table, time=False).encoding.index)
    assert list(fit(table, columns=["id", "a"]).encoding.index) == ["id", "a"]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["oops" if k == 41 else k for k in range(N)], "'oops' in row 42"),
        ([[k] for k in range(N)], "neither"),
        (np.arange(N) * 1j, "neither"),
        (np.where(np.arange(N) == 2, np.inf, 1.5), "infinite"),
        (np.where(np.arange(N) == 2, np.nan, np.arange(N)), "missing='drop'"),
    ],
)
def test_unusable_columns_are_refused_by_name(values, message):
    table = mixed().assign(odd=values)
    with pytest.raises(SpofeError, match=message) as error:
        fit(table, missing="raise")
    assert "'odd'" in str(error.value)
    assert fit(table, exclude="odd").info["n_columns"] == 4


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.date_range("2020", periods=N), "dates.*time='odd'"),
        ([datetime.date(2020, 1, 1 + k % 3) for k in range(N)], "dates"),
        (["01/02/2024", "02/02/2024"] * (N // 2), "dates"),
        ([f"note {k}" for k in range(N)], "free text.*cluster='odd'"),
        ([None, *(f"note {k}" for k in range(1, N))], "free text"),
        (pd.Categorical(np.arange(N) % 40), "more than 20 levels.*max_levels"),
        ([f"town {k % 30}" for k in range(N)], "more than 20 levels.*cluster='odd'"),
    ],
)
def test_what_is_no_number_or_factor_is_left_out_unless_asked_for(values, message):
    table = mixed().assign(odd=values)
    with pytest.warns(SpofeWarning, match=message):
        assert_frame_equal(fit(table).table, fit(mixed()).table)
    with pytest.raises(SpofeError, match=message):
        fit(table, columns=["a", "odd"])


def test_max_levels_lets_a_larger_factor_in():
    table = mixed()[["a"]].assign(town=[f"t{k % 30}" for k in range(N)])
    assert len(fit(table, max_levels=30).encoding) == 30


@pytest.mark.parametrize("gaps", [2, 100])
def test_all_that_is_refused_comes_at_once_with_a_call_that_works(gaps):
    table = mixed().assign(
        skipped=1j,
        when=pd.date_range("2020", periods=N),
        word=["oops", *range(1, N)],
        huge=[np.inf, *range(1, N)],
        gappy=lambda t: (t["a"] ** 3).where(t.index >= gaps),
    )
    with pytest.raises(SpofeError, match=r"'word'.*'huge'.*'gappy'") as error:
        fit(table, exclude="skipped", missing="raise")
    call = eval(f"dict({str(error.value).rpartition('or pass ')[2][:-1]})")
    with pytest.warns(SpofeWarning):
        assert fit(table, **call).info["n_columns"] == 5


def test_a_level_that_only_dropped_rows_hold_is_not_the_reference():
    table = mixed()
    table.loc[:4, ["a", "g"]] = np.nan, "absent"
    result = fit(table, missing="drop")
    assert_frame_equal(result.encoding, fit(table.dropna()).encoding)
    assert_frame_equal(result.table, fit(table.dropna()).table)


def test_a_generator_of_names_serves_every_fit():
    model = spofe.Spofe(mixed(), exclude=(name for name in "kf"))
    assert [model.fit(0).info["n_columns"] for _ in range(2)] == [2, 2]


def test_a_reordered_target_is_refused_also_when_rows_are_dropped():
    table = with_gaps()
    result, y = fit(table, missing="drop"), mixed()["a"]
    for wrong in (y[::-1], y[result.signals.index][::-1]):
        with pytest.raises(SpofeError, match="another order"):
            result.select("cv", y=wrong)
        with pytest.raises(SpofeError, match="another order"):
            fit(table, missing="drop", screen=2, screen_target=wrong)
    for right in (y, y.to_numpy(), y[result.signals.index], y.set_axis(y.index + 1000)):
        assert result.select("cv", y=right).info["rule_options"]["cv_scores"][-1] > 0.99


def test_awkward_names_give_distinct_terms():
    labels = ["a", "b", "a*b", "a^2", "a", "a.1", 1, "1", "`", "", "const", ("x", "y"), "é $<b>"]
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(N, len(labels))), columns=labels)
    result = fit(table)
    assert result.table.index.is_unique
    assert len(result.table) == 104
    values = result.transform(table, ["a*b", "`a*b`", "a.2", "`a^2`^2"])
    x = result.encode().to_numpy().T
    assert_allclose(values.T, [x[0] * x[1], x[2], x[4], x[3] ** 2])


def test_new_rows_are_matched_by_name_and_keep_their_index():
    table = mixed().set_axis([f"r{k}" for k in range(N)])
    result = fit(table).select("top", k=8)
    new = table.iloc[[9, 2], ::-1].assign(unused="text")
    assert_frame_equal(result.transform(new), result.transform().iloc[[9, 2]])
    assert_allclose(result.transform(table.to_numpy()), result.transform())
    assert_index_equal(result.signals.index, table.index)
    assert result.transform(table[["a"]], "a^2").shape == (N, 1)
    assert result.transform(table[:0]).shape == (0, 8)
    assert result.transform(table, []).shape == (N, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.drop(columns=["a", "g"]), "lacks the columns 'a', 'g'"),
        (lambda t: t.assign(a=np.nan), "missing values in 'a'"),
        (lambda t: t.assign(k=np.inf), "infinite values in 'k'"),
        (lambda t: t.assign(a="text"), "'a' held numbers"),
        (lambda t: t[["a", "a", "k", "f", "g"]], "two columns named 'a'"),
        (lambda t: np.ones((3, 2)), "has 2 columns"),
    ],
)
def test_bad_new_rows_are_refused(change, message):
    with pytest.raises(SpofeError, match=message):
        fit(mixed(), missing="raise").encode(change(mixed()))
