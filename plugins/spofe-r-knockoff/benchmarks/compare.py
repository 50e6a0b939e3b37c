"""Compare R's knockoffs with spofe's own, and print the table that is in the README."""

import numpy as np
from spofe_r_knockoff import RKnockoff

import spofe
from spofe.contracts import Array, KnockoffGenerator
from spofe.knockoffs import FixedX, SecondOrder

ROWS, TERMS, PLANTED, EFFECT, FDR, REPEATS = 600, 60, 20, 0.2, 0.1, 200
ROWS_FOR_MOMENTS = 50_000


def draw_terms(rng: np.random.Generator, n: int) -> Array:
    lags = np.abs(np.subtract.outer(np.arange(TERMS), np.arange(TERMS)))
    return rng.standard_normal((n, TERMS)) @ np.linalg.cholesky(0.5**lags).T


def moment_gap(theirs: KnockoffGenerator, ours: KnockoffGenerator) -> float:
    """Return the largest difference between their correlations of terms and knockoffs."""
    rng = np.random.default_rng(0)
    terms = draw_terms(rng, ROWS_FOR_MOMENTS)
    a, b = (np.corrcoef(terms, g.fit(terms).sample(rng), rowvar=False) for g in (theirs, ours))
    return float(np.abs(a - b).max())


def overlap(a: Array, b: Array) -> float:
    return (a & b).sum() / (a | b).sum() if (a | b).any() else 1.0


def one_problem(theirs: KnockoffGenerator, ours: KnockoffGenerator, seed: int) -> list[float]:
    rng = np.random.default_rng(seed)
    terms, planted = draw_terms(rng, ROWS), rng.permutation(TERMS) < PLANTED
    signal = terms @ (EFFECT * planted * rng.choice([-1, 1], TERMS)) + rng.standard_normal(ROWS)
    r, own, own_again = (
        spofe.weighted_knockoffs(terms, signal, knockoffs=g, fdr=FDR, random_state=rng).selected
        for g in (theirs, ours, ours)
    )
    false_shares = [chosen[~planted].sum() / max(chosen.sum(), 1) for chosen in (r, own)]
    powers = [chosen[planted].mean() for chosen in (r, own)]
    return [*false_shares, *powers, overlap(r, own), overlap(own_again, own)]


def main() -> None:
    print("| Construction | Moment gap | FDR, R / own | Power, R / own | Overlap, R / redrawn |")
    print("|---|---|---|---|---|")
    largest_errors = np.zeros(6)
    for construction, built_in in (("second_order", SecondOrder), ("fixed_x", FixedX)):
        for method in ("equi", "sdp"):
            pair = RKnockoff(construction, method), built_in(method)
            runs = np.array([one_problem(*pair, seed) for seed in range(REPEATS)])
            largest_errors = np.maximum(largest_errors, runs.std(axis=0) / np.sqrt(REPEATS))
            cells = " | ".join(f"{a:.3f} / {b:.3f}" for a, b in runs.mean(axis=0).reshape(3, 2))
            print(f"| `{construction}`, `{method}` | {moment_gap(*pair):.3f} | {cells} |")
    print("\nLargest standard errors, in the order of the cells:", largest_errors.round(3))


if __name__ == "__main__":
    main()
