import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score, root_mean_squared_error

import spofe


def test_the_fit_from_sums_equals_statsmodels_on_rows(result):
    component = result.component(1, fdr=0.3)
    assert len(component.selected) > 3
    assert_allclose(component.params, component.ols.params, atol=1e-10)
    assert_allclose(component.fitted, component.ols.fittedvalues, atol=1e-10)
    assert component.r2 == pytest.approx(component.ols.rsquared)
    assert component.rmse == pytest.approx(np.sqrt(component.ols.ssr / 350))
    statistics = result.W["KPC1"]
    assert set(component.selected) == set(statistics.nlargest(len(component.selected)).index)


def test_the_formula_gives_the_fitted_values(result):
    component = result.component(1, fdr=0.3)
    name, formula = component.formula.split(" = ")
    assert name == "KPC1"
    assert_allclose(result.encode().eval(formula.replace("^", "**")), component.fitted, atol=0.005)


def test_errors_on_held_out_rows_equal_scikit_learns(result, diabetes):
    new, component, top = diabetes[350:], result.component(1, fdr=0.3), result.select("top", k=15)
    truth, predicted = result.project(new), component.predict(new)
    expected = {
        "r2": r2_score(truth["KPC1"], predicted),
        "rmse": root_mean_squared_error(truth["KPC1"], predicted),
    }
    assert component.evaluate(new) == pytest.approx(expected)
    fitted = LinearRegression().fit(top.transform(), top.signals).predict(top.transform(new))
    share = r2_score(truth, fitted, multioutput=top.weights)
    assert top.reconstruction(new) == pytest.approx(share)


def test_an_empty_polynomial_says_why(result, diabetes):
    component = result.component(1, fdr=0.001)
    assert (component.formula, component.r2) == ("KPC1 = 0", 0)
    assert "at least 1000 terms" in component.note
    assert_allclose(component.predict(diabetes), np.zeros(442))


@pytest.mark.parametrize("number", [0, 13, 1.0])
def test_components_count_from_one(result, number):
    with pytest.raises(spofe.SpofeError, match="component"):
        result.component(number)


def test_diagnostics_describe_the_terms(result):
    corr, found = result.transform(terms=result.table.index).corr(), result.diagnostics
    assert found.condition_number == pytest.approx(np.linalg.cond(corr))
    assert found.converged
    shrunk = (1 - found.shrinkage) * corr + found.shrinkage * np.eye(64)
    assert np.linalg.eigvalsh(2 * shrunk - np.diag(found.s))[0] > 0
