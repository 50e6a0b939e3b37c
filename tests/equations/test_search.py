"""What the search finds, and what it must not."""

import re

import numpy as np
import pandas as pd
import pytest

import spofe
from spofe._equations.searching import drawn_rows
from tests.simulations import feynman, known, ledgers, made


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def texts(table, **options):
    return [str(each) for each in spofe.find_equations(table, **options)]


@pytest.mark.parametrize("text", made.PLANTED)
def test_finds_a_formula_through_corrupted_rows_and_gaps(text, rng):
    table = made.planted(text, rng, 600)
    bad = made.corrupt(table, ["y"], rng)
    table = table.mask(rng.random(table.shape) < 0.03)
    (found,) = spofe.find_equations(table)
    assert (str(found), found.exact) == (text, True)
    complete = table[list(found.columns)].notna().all(axis=1)
    assert found.violations(table).equals((complete & bad).rename("violation"))
    assert found.share == pytest.approx(0.95, abs=0.04)
    assert found.error == pytest.approx(0.00025, rel=0.3)


def test_a_noisy_ring_is_approximate(rng):
    table = made.ring(rng)
    bad = made.corrupt(table, ["x", "y"], rng)
    (found,) = spofe.find_equations(table)
    assert (str(found), found.exact) == ("x^2 + y^2 = 1", False)
    assert found.error == pytest.approx(0.02 * 0.6745, rel=0.25)
    assert found.violations(table).tolist() == bad.tolist()


def test_diabetes_in_any_units():
    table = known.load("diabetes", None)
    assert texts(table) == ["s1 = s2 + s3 + exp(s5)/5"]
    (found,) = spofe.find_equations(table.assign(s5=100 * table["s5"]))
    assert found.exact
    assert str(found) == "s1 = s2 + s3 + exp(s5/100)/5"


def test_orbits_are_defined_by_their_elements(rng):
    a, e = rng.uniform(0.8, 3.5, 600), rng.uniform(0.05, 0.8, 600)
    table = pd.DataFrame({"a": a, "e": e, "q": a * (1 - e), "Q": a * (1 + e), "n": 0.9856 / a**1.5})
    far, motion, near = sorted(texts(table.round({"a": 3, "e": 4, "q": 3, "Q": 2, "n": 4})))
    assert (far, near) == ("Q = a*(1 + e)", "q = a*(1 - e)")
    constant = motion.removeprefix("n = ").removesuffix("/a^1.5")
    assert float(constant) == pytest.approx(0.9856, abs=5e-5)


def test_a_mean_of_near_copies_is_not_taken_for_their_geometric_mean(rng):
    x = rng.uniform(4, 8, 1500)
    y, depth = x * rng.normal(1, 0.008, 1500), rng.normal(62, 1.4, 1500)
    table = pd.DataFrame({"x": x, "y": y, "z": depth * (x + y) / 200}).round(2)
    assert texts(table.assign(depth=depth.round(1))) == ["depth = 200*z/(x + y)"]


def test_a_column_recorded_to_two_precisions_is_still_exact(rng):
    weight, height = rng.normal(80, 15, 600).round(1), rng.normal(170, 10, 600).round(1)
    bmi = 1e4 * weight / height**2
    table = pd.DataFrame(
        {"w": weight, "h": height, "bmi": [*bmi[:300].round(1), *bmi[300:].round(2)]}
    )
    (found,) = spofe.find_equations(table)
    assert (str(found), found.exact, found.share) == ("bmi = 10000*w/h^2", True, 1)


def test_many_definitions_give_an_independent_set(rng):
    found, new = spofe.find_equations(known.imaginary_beans(rng, 300)), known.imaginary_beans(rng)
    assert len(found) == known.rank(found, new) == 10
    assert all(each.exact and not each.violations(new).any() for each in found)


@pytest.mark.parametrize(
    ("formula", "noise"),
    [
        ("a*b/(4*pi*c*d**2)", "None"),
        ("a*b/(4*pi*c*d**2)", "1% of each value"),
        ("sqrt(a*b/c)", "1% of the standard deviation"),
        ("sqrt((a-b)**2+(c-d)**2)", "None"),
        ("a*(b**2+c**2+d**2)/2", "None"),
        ("exp(-a**2/2)/sqrt(2*pi)", "None"),
    ],
)
def test_physics_holds_outside_the_sampled_ranges(formula, noise, rng):
    ((found, true),) = feynman.trial(formula, dict.fromkeys("abcd", (1, 3)), noise, rng)
    assert true
    assert found.exact == (noise == "None")


@pytest.mark.parametrize(("constant", "text"), [(2, "2"), (2.03, "2.03"), (4 * np.pi, "4*pi")])
def test_constants_are_round_only_if_the_data_agree(constant, text, rng):
    a, b = rng.uniform(1, 5, (2, 600))
    y = constant * a * b * rng.normal(1, 0.001, 600)
    assert texts(pd.DataFrame({"a": a, "b": b, "y": y})) == [f"y = {text}*a*b"]


@pytest.mark.parametrize("name", made.NULLS)
@pytest.mark.parametrize("n", [40, 600])
def test_no_equation_in_unrelated_columns(name, n, rng):
    assert texts(made.NULLS[name](rng, n)) == []


@pytest.mark.parametrize("curve", [np.sin, np.tanh, np.arctan, lambda x: np.maximum(x, 1)])
@pytest.mark.parametrize("decimals", [2, 15])
def test_no_curve_is_fitted_to_what_cannot_be_written(curve, decimals, rng):
    x = rng.uniform(0, 3, 600)
    assert texts(np.column_stack([x, curve(x).round(decimals)])) == []


def test_near_copies_are_no_law(rng):
    assert texts((36 + made.correlated(rng, 600, 0.999, width=4)).round(2)) == []


def test_order_and_units_do_not_matter(rng):
    table = made.planted("y = a*b + c", rng, 400).assign(z=lambda t: t["d"] / t["e"] ** 2)
    assert texts(table) == texts(table.iloc[:, ::-1]) == ["z = d/e^2", "y = a*b + c"]
    scaled = table * np.exp(rng.normal(0, 5, 7))
    found = spofe.find_equations(scaled)
    assert [set(each.columns) for each in found] == [set("zde"), set("yabc")]
    assert all(each.exact and not each.violations(scaled).any() for each in found)


def test_degree_limits_polynomials_but_not_power_laws(rng):
    a, b, c = rng.normal(size=(3, 300))
    assert texts(np.column_stack([a, b, c, a * b * c])) == ["x3 = x0*x1*x2"]
    table = np.column_stack([a, b, c, a * b * c + a])
    assert texts(table) == []
    assert texts(table, degree=3) == ["x3 = x0*(1 + x1*x2)"]


def test_a_few_discrete_values_are_not_joined_by_a_polynomial(rng):
    a = rng.integers(0, 8, 600)
    assert texts(np.column_stack([a, a + rng.integers(0, 2, 600)])) == []


def test_the_share_is_measured_on_rows_that_the_search_did_not_use(rng):
    table = made.planted("y = a*b + c", rng, 600)
    table.loc[drawn_rows(600, 0)[400:420], "y"] *= 2
    (found,) = spofe.find_equations(table, random_state=0)
    assert found.share == pytest.approx(180 / 200)


@pytest.mark.parametrize("name", ledgers.SMALL)
def test_small_hard_tables_give_their_true_equations_and_no_other_exact_one(name):
    table = ledgers.small(name)
    exact = [each for each in spofe.find_equations(table) if each.exact]
    patterns = ledgers.SMALL[name]
    assert len(exact) == len(patterns)
    assert all(any(re.fullmatch(pattern, str(each)) for each in exact) for pattern in patterns)
    failing = spofe.check_equations(exact, table).failures["row"].tolist()
    assert failing == ([4, 9, 14, 24] if name == "cent_errors" else [])


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_total_of_more_parts_than_there_are_rows(shuffled, rng):
    parts = rng.integers(0, 900, (30 if shuffled else 14, 32))
    table = np.column_stack([parts, parts[:, 4:24].sum(axis=1)])
    order = rng.permutation(33) if shuffled else np.arange(33)
    (found,) = spofe.find_equations(pd.DataFrame(table)[order])
    assert found.columns[0] == "32"
    assert set(found.columns[1:]) == set(map(str, range(4, 24)))


@pytest.mark.parametrize("text", ["y = a + b", "y = a*b", "y = 100*(a - b)/b", "y = a/(a + b)"])
def test_a_simple_equation_may_have_a_quarter_of_exceptions(text, rng):
    table = pd.DataFrame(rng.uniform(10, 99, (80, 4)).round(1), columns=list("abcd"))
    y = table.eval(text.removeprefix("y = "))
    table["y"] = y.mask(table.index % 4 == 0, y * rng.uniform(1.1, 3, 80)).round(4)
    (found,) = spofe.find_equations(table)
    assert (set(found.columns), found.exact, found.share) == (set("yab"), True, 0.75)


def test_totals_are_written_in_their_own_parts(rng):
    table = pd.DataFrame(rng.integers(1, 99, (40, 6)), columns=list("abcdef"))
    table = table.eval("t = a + b + c + d + e").eval("u = a + b + c + d + f").eval("share = t/500")
    assert sorted(texts(table)) == [
        "share = t/500",
        "t = a + b + c + d + e",
        "u = a + b + c + d + f",
    ]


def test_a_whole_number_is_not_taken_for_a_rounded_one(rng):
    year, month = rng.integers(2000, 2016, 400), rng.integers(1, 13, 400)
    table = pd.DataFrame({"year": year, "month": month, "date": year + (month - 1) / 12})
    assert texts(table) == ["date = month/12 + year - 1/12"]
    assert texts(table[["year", "date"]]) == []


def test_no_equation_comes_with_what_a_higher_degree_would_add(rng):
    none = spofe.find_equations(rng.normal(size=(50, 3)))
    assert (none, str(none)) == ([], "[]")
    assert "degree=3 would add" in repr(none)
