"""Real R through real rpy2, with the generators of generators.R."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from spofe_r_knockoff import RKnockoff

import spofe

pytestmark = pytest.mark.r


def draw(generator, terms, seed=0):
    return generator.fit(terms).sample(np.random.default_rng(seed))


@pytest.mark.parametrize("function", ["gaussian_copy", "standardised_copy", "framed_copy"])
def test_an_r_generator_conforms(ours, function):
    spofe.testing.check_knockoffs(ours(function))


def test_a_fixed_x_generator_without_an_intercept_comes_out_exact(ours, terms):
    generator = ours("fixed_copy", construction="fixed_x")
    spofe.testing.check_knockoffs(generator)
    fewest = terms[:9]
    knockoffs = draw(generator, fewest)
    np.testing.assert_allclose(knockoffs.mean(axis=0), fewest.mean(axis=0))
    np.testing.assert_allclose(np.cov(knockoffs.T), np.cov(fewest.T))


def test_a_false_claim_of_fixed_x_is_caught(ours, terms):
    with pytest.raises(spofe.SpofeError, match="not fixed-X knockoffs"):
        draw(ours("gaussian_copy", construction="fixed_x"), terms)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, lambda x: x[::2, :1]])
def test_every_cell_keeps_its_place(ours, terms, layout):
    x = layout(terms)
    rows, columns = np.indices(x.shape) + 1
    np.testing.assert_array_equal(draw(ours("marked"), x), x + rows + 1000 * columns)


def test_arguments_arrive_as_r_data(ours, terms, r):
    arguments = {
        "count": 3,
        "flag": True,
        "word": "é'); stop('run",
        "none": None,
        "grid": np.arange(6).reshape(2, 3),
        "nested": {"words": ["a", "b"]},
    }
    draw(ours("remember", arguments=arguments), terms)
    expected = """list(
        count = 3, flag = TRUE, word = "\\u00e9'); stop('run", none = NULL,
        grid = rbind(c(0, 1, 2), c(3, 4, 5)), nested = list(words = c("a", "b"))
    )"""
    assert r(f"identical(remembered, {expected})")[0]


def test_a_function_is_found_in_a_package_or_the_session(terms, r):
    np.testing.assert_allclose(draw(RKnockoff(function="base::cos"), terms), np.cos(terms))
    r("doubled <- function(x) 2 * x")
    np.testing.assert_array_equal(draw(RKnockoff(function="doubled"), terms), 2 * terms)


def test_a_source_file_leaves_the_session_clean(ours, terms, r):
    draw(ours("gaussian_copy"), terms)
    assert not r("exists('gaussian_copy')")[0]


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("absent", "R has no function 'absent'"),
        ("stats::absent", "R has no function 'stats::absent'"),
        ("function(x) x + 1", "R has no function"),
        ("absentpackage::f", r'install.packages\("absentpackage"\)'),
        ("stops", "stops failed in R: no luck"),
        ("too_few_rows", "299 x 4 matrix for 300 x 4 terms"),
        ("transposed", "4 x 300 matrix"),
        ("text", "must return a numeric matrix.*character"),
        ("nothing", "must return a numeric matrix.*NULL"),
        ("holes", "missing or infinite"),
        ("identity", "copies of the terms"),
    ],
)
def test_what_goes_wrong_in_r_is_a_clear_error(ours, terms, function, message, capfd):
    with pytest.raises(spofe.SpofeError, match=message):
        draw(ours(function), terms)
    assert capfd.readouterr() == ("", "")


def test_a_broken_source_file_is_named(terms, tmp_path):
    (tmp_path / "bad.R").write_text("f <- function(")
    with pytest.raises(spofe.SpofeError, match=r"bad\.R' failed in R"):
        RKnockoff(function="f", source=tmp_path / "bad.R").fit(terms)


def test_r_warnings_are_issued_once_and_kept_in_the_notes(ours, terms):
    with pytest.warns(spofe.SpofeWarning, match="R warned: thin ice") as caught:
        result = spofe.weighted_knockoffs(terms, terms[:, 0], knockoffs=ours("warns"), n_draws=3)
    assert len(caught) == 1
    assert result.notes.count("R warned: thin ice") == 1


def test_the_sessions_random_stream_neither_matters_nor_moves(ours, terms, r):
    r("suppressWarnings(rm(.Random.seed))")
    first = draw(ours("gaussian_copy"), terms)
    assert not r("exists('.Random.seed')")[0]

    r("set.seed(5, 'Wichmann-Hill', 'Box-Muller'); before <- .Random.seed")
    try:
        np.testing.assert_array_equal(draw(ours("gaussian_copy"), terms), first)
        with pytest.raises(spofe.SpofeError):
            draw(ours("stops"), terms)
        assert r("identical(before, .Random.seed)")[0]
    finally:
        r("RNGkind('default', 'default')")


def test_threads_get_the_draws_of_their_own_seeds(ours, terms):
    generator = ours("gaussian_copy")
    serial = [draw(generator, terms, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(lambda seed: draw(generator, terms, seed), range(8)))
    np.testing.assert_array_equal(threaded, serial)


def test_a_whole_fit_by_name_is_seeded_and_recorded(terms):
    source = Path(__file__).with_name("generators.R")
    knockoffs = {"name": "r_knockoff", "function": "gaussian_copy", "source": source}
    model = spofe.Spofe(terms, knockoffs=knockoffs, n_components=4)
    first, again, other = (model.fit(random_state=seed) for seed in (1, 1, 2))
    assert first.table.equals(again.table)
    assert not first.scores.equals(other.scores)
    assert set(first.table.index[:4]) == {"x0", "x1", "x2", "x3"}
    record = first.info["components"]["knockoffs"]
    assert record["provider"] == "spofe-r-knockoff"
    assert record["options"] == {"function": "gaussian_copy", "source": str(source)}
