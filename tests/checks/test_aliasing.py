"""Terms that the table cannot tell apart."""

import numpy as np
import pandas as pd
import pytest
from sklearn.preprocessing import PolynomialFeatures, scale

import spofe
from spofe._checks.aliasing import independent_terms
from spofe._numerics.rows import ArrayRows
from spofe._numerics.terms import Design, measure_terms


def table(n=200, columns="abc"):
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(n, len(columns))), columns=list(columns)
    )


def fit(data, **options):
    return spofe.Spofe(data, n_components=3, statistic="marginal", **options).fit(0)


@pytest.mark.parametrize(
    ("extra", "aliased"),
    [
        (lambda t: 3 - 2 * t["a"], ["z", "a*z", "b*z", "z^2"]),
        (lambda t: t["a"] + t["b"], ["z", "a*z", "b*z", "z^2"]),
        (lambda t: (t["a"] > 0).astype(int), ["z^2"]),
        (lambda t: np.arange(len(t)) % 2, ["z^2"]),
        (lambda t: t["a"] * t["b"], ["z"]),
        (lambda t: np.resize(list("pqr"), len(t)), ["z[q]^2", "z[q]*z[r]", "z[r]^2"]),
    ],
)
def test_aliased_terms_are_dropped_and_listed(extra, aliased):
    result = fit(table(columns="ab").assign(z=extra))
    assert result.info["aliased_terms"] == aliased
    assert ", ".join(aliased) in " ".join(result.notes)
    assert not result.table.index.isin(aliased).any()


def test_kept_terms_span_all_terms_across_blocks():
    data = table(600, "abcdefghijk").assign(y=lambda t: t.a - t.k, z=lambda t: t.b > 0)
    result, everything = fit(data), PolynomialFeatures(2).fit_transform(scale(data))
    kept = result.transform(terms=result.table.index).assign(const=1)
    assert kept.shape[1] == np.linalg.matrix_rank(kept) == np.linalg.matrix_rank(everything)


def test_more_terms_than_rows_drops_only_copies():
    result = spofe.Spofe(table(25, "abcdefgh").assign(z=lambda t: -t.a)).fit(0)
    assert len(result.table) == 44
    assert result.scores.iloc[0] > 0
    assert result.diagnostics.shrinkage > 0


def test_terms_that_are_singular_only_all_together_are_thinned():
    """In Kahan's matrix no term is near the span of those before it."""
    d = 70
    upper = (np.eye(d) - 0.35 * np.triu(np.ones((d, d)), 1)) * (1 - 0.35**2) ** (np.arange(d) / 2)[
        :, None
    ]
    design = Design([(j,) for j in range(d)], np.zeros(d), np.ones(d), upper.T @ upper)
    kept = independent_terms(design, np.arange(d), 1000)
    assert np.diag(upper).min() ** 2 > 1e-5
    assert np.linalg.svd(upper[:, kept], compute_uv=False)[-1] ** 2 > 1e-14


def test_a_product_takes_the_place_of_an_equal_column_unless_that_is_settled():
    x = table(columns="ab").assign(c=lambda t: t.a * t.b).to_numpy()
    design = measure_terms(ArrayRows(x), [(0,), (1,), (2,), (0, 1)], x)
    assert list(independent_terms(design, np.arange(3), 200)) == [0, 1, 3]
    assert list(independent_terms(design, np.arange(3), 200, settled=3)) == [0, 1, 2]
