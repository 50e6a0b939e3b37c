import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.preprocessing import PolynomialFeatures, scale

import spofe
from spofe._numerics.rows import ArrayRows
from spofe._numerics.terms import count_terms, list_terms, measure_terms


def table(n=200, columns="abc"):
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(n, len(columns))), columns=list(columns)
    )


def fit(data, **options):
    return spofe.Spofe(data, n_components=3, statistic="marginal", **options).fit(0)


@pytest.mark.parametrize("products_only", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 4])
def test_terms_equal_scikit_learns(degree, products_only):
    data = table()
    reference = PolynomialFeatures(degree, interaction_only=products_only, include_bias=False)
    expected = reference.fit_transform(scale(data))
    names = [name.replace(" ", "*") for name in reference.get_feature_names_out(data.columns)]
    result = fit(data, degree=degree, products_only=products_only)
    assert sorted(result.table.index) == sorted(names)
    assert count_terms(3, degree, products_only) == len(names)
    assert_allclose(result.transform(data, names), expected, atol=1e-12)
    assert_allclose(result.powers.loc[names], reference.powers_)


def test_sums_survive_a_huge_offset_without_standardising():
    x = table(3000).to_numpy() + 1e9
    moments = measure_terms(ArrayRows(x), list_terms(3, 1, False), x[:50])
    assert_allclose(moments.corr, np.corrcoef((x - 1e9).T), atol=1e-12)
