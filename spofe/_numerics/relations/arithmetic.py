"""Proposing what people type into a spreadsheet: totals, means, products, shares and changes.

Their constants are known, so they are recognised and not fitted. That takes few rows, fewer even
than a total has parts, and stray rows do no harm.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ...contracts import Array
from ..precision import quantile
from ..rows import Indices
from .candidate import LEAST_SHARE, Candidate
from .constants import simple_form
from .sample import NEGLIGIBLE, Sample
from .surface import Surface
from .terms import Factor, Term

#: A total, and its coefficient on each of the table's columns.
Total = tuple[int, Array]
# A first look takes this many rows, and calls an error close up to this share of the value.
_FEW_ROWS, _CLOSE = 48, 0.05
# Pairs and runs of columns grow with the square of their number. Regression still sees the rest.
_MOST_COLUMNS, _MANY_ROWS = 64, 300
# Errors of a few percent stay in phase at the first frequency, and only finer ones at the second.
_FREQUENCIES = (25, 700)
# A match needs this share of rows in phase, beyond chance. Each column tries its best few, with
# a constant that luck would make so round at these odds.
_IN_PHASE, _MATCHES, _ODDS = 0.4, 3, 0.2
# Rounds of reweighting, after which a total's parts have seldom changed.
_ROUNDS = 6
# In columns, what a sum costs more: as a mean, with other unequal coefficients, with several
# columns on each side, and with a constant. Unequal ones mostly come from recombined totals.
_MEAN, _UNEQUAL, _TWO_SIDED, _OFFSET = 0.5, 8, 3, 1.5


def propose(sample: Sample, columns: list[int]) -> Iterator[Candidate]:
    """Yield exact equations among `columns`, which come most related first."""
    constants = [j for j in range(len(sample.positions)) if sample.levels[j] == 1]
    totals = [
        *_runs(sample, columns, constants),
        *_nonnegative(sample, columns + constants, columns),
    ]
    lengths = [j for j in sample.derived if len(sample.sources(j)) == 2]
    for y, k, a, b, form in _proportions(
        sample, [j for j in columns[:_MOST_COLUMNS] if j in sample.varying] + lengths
    ):
        if form == "sum" and {y, a, b} & set(lengths):
            continue
        if form == "sum" and k in (1, 0.5):
            totals.append((y, k * np.isin(np.arange(len(sample.positions)), [a, b])))
        elif found := _given(sample, _cleared(y, k, a, b, form)):
            yield found
    seen = set()
    for y, start in {(y, c.tobytes()): (y, c) for y, c in totals}.values():
        for c in (start, _polished(sample, y, start)):
            if (key := (y, c.tobytes())) not in seen and (found := _total(sample, y, c)):
                yield found
            seen.add(key)


def _given(sample: Sample, sums: dict[Term, float], rows: object = True) -> Candidate | None:
    """Return the equation that these multiples of terms add up to 0, if it is exact."""
    terms = [term for term in sums if term]
    surface = Surface(sample, terms, np.array([sums[term] for term in terms], dtype=float), rows)
    if len(surface.x) < 3:
        return None
    surface.constant, surface.distance = sums.get((), 0.0), np.inf
    numbers = np.append(surface.coefficients, surface.constant)
    searched = len(sample.positions) ** (1 if all(len(term) == 1 for term in terms) else 2)
    found = Candidate(surface, numbers, np.full(len(numbers), True), searched, free=1)
    return found if found.exact else None


def _total(sample: Sample, y: int, c: Array) -> Candidate | None:
    """Try a total with its blank parts as 0, if the rows with blanks bear that out, or as gaps."""
    parts = np.flatnonzero(c)
    sums: dict[Term, float] = {(Factor(y),): -1.0} | {(Factor(int(j)),): c[j] for j in parts}
    blank = np.isnan(sample.x[:, parts])
    rows = ~np.isnan(sample.x[:, y]) & ~blank.all(axis=1)
    partial = blank[rows].any(axis=1)
    found = _given(sample.filled, sums, rows) if partial.any() else None
    if found and found.obeys[partial].mean() >= min(LEAST_SHARE, found.share - 0.1):
        found.total = y
        return found
    return _given(sample, sums) if len(parts) else None


def _polished(sample: Sample, y: int, c: Array) -> Array:
    """Add or drop one part at a time, while that clearly lowers the sum of the errors' logs."""
    rows = ~np.isnan(sample.x[:, y])
    x, c, unit = sample.filled.x[rows, : len(c)], c.copy(), np.abs(c).max()
    floor = sample.rounding(y).at(x[:, y, None]) + NEGLIGIBLE * sample.spread[y]
    while unit == 1:
        moves = np.where(np.arange(len(c)) == y, 0, np.where(c == 0, 1, -c))
        errors = np.abs((x[:, y] - x @ c)[:, None] - x * moves)
        loss = np.log(np.minimum(errors, sample.spread[y]) + floor).sum(axis=0)
        if not loss.min() < loss[y] - 1:
            break
        c[loss.argmin()] += moves[loss.argmin()]
    return c


def _fullest(sample: Sample, count: int) -> Indices:
    """Return rows with few blanks and zeros, as those say the most, and some of the others."""
    fullest = np.argsort(-(sample.filled.x != 0).sum(axis=1), kind="stable")[: count // 2]
    return np.array(list(dict.fromkeys([*fullest, *range(min(count, len(sample.x)))]))[:count])


def _runs(sample: Sample, totals: list[int], constants: list[int]) -> Iterator[Total]:
    """Match each column with the sum, and the mean, of each run of neighbours in the table."""
    order = np.array(
        sorted([*totals[:_MOST_COLUMNS], *constants], key=sample.positions.__getitem__)
    )
    x = sample.filled.x[_fullest(sample, _FEW_ROWS // 3)][:, order]
    first, end = np.triu_indices(len(order) + 1, 2)
    running = np.cumsum(np.column_stack([0 * x[:, 0], x]), axis=1)
    sums = running[:, end] - running[:, first]
    both = np.hstack([sums, sums / (end - first)])
    for place, y in enumerate(order.tolist()):
        rows = x[:, place] != 0
        if y in constants or rows.sum() < 3:
            continue
        value = x[rows, place, None]
        errors = np.abs(both[rows] - value) / np.minimum(np.abs(value), sample.spread[y])
        loss = np.minimum(errors, _CLOSE).mean(axis=0).reshape(2, -1)
        loss += 1e-9 * (end - first)  # Nothing speaks for a column of zeros at either end.
        loss[:, (first <= place) & (place < end)] = np.inf
        for is_mean, k in enumerate(loss.argmin(axis=1)):
            if loss[is_mean, k] < 0.6 * _CLOSE:
                c = np.isin(np.arange(len(sample.positions)), order[first[k] : end[k]])
                yield y, c / (end[k] - first[k]) ** is_mean


def _nonnegative(sample: Sample, columns: list[int], totals: list[int]) -> Iterator[Total]:
    """Regress each column on the smaller ones, with no negative coefficient and robust weights.

    That gives a total in its own parts, where plain regression takes any equivalent mixture. The
    columns keep their units, so that a subtotal enters before its parts or a percentage of it.
    """
    # With rows to spare and no blanks, plain regression and `combine` come to the same.
    if len(sample.x) >= _MANY_ROWS and not np.isnan(sample.x).any():
        return
    from scipy.optimize import nnls

    x = sample.filled.x[_fullest(sample, _FEW_ROWS + len(columns))][:, columns]
    for y in totals[:_MOST_COLUMNS]:
        own = x[x[:, columns.index(y)] != 0]
        value, scale = own[:, columns.index(y)], np.abs(own).max(axis=0, initial=0)
        smaller = (np.abs(own) <= np.abs(value)[:, None]).sum(axis=0) >= LEAST_SHARE * len(own)
        parts = np.flatnonzero(smaller & (scale > 0) & (np.array(columns) != y))
        z, error = own[:, parts], np.ones(len(own))
        for step in range(_ROUNDS * (len(parts) > 2 and len(own) > 3)):
            weights = 1 / np.abs(value) / np.sqrt(error + quantile(error, 0.3) + NEGLIGIBLE)
            try:
                b = nnls(z * weights[:, None], value * weights)[0]
            except (RuntimeError, ValueError):  # It did not converge, or values overflowed.
                break
            error = np.abs(z @ b / value - 1)
            whole = np.rint(b).clip(0, 1)
            if quantile(np.abs(own[:, parts] @ whole / value - 1), 0.5) < _CLOSE / 10 ** (
                step + 1 < _ROUNDS
            ):
                yield y, np.bincount(np.take(columns, parts), whole, len(sample.positions)) * 1.0
                break
            if quantile(error, 0.5) > 4 * _CLOSE / (1 + step):
                break


def _proportions(sample: Sample, columns: list[int]) -> Iterator[tuple[int, float, int, int, str]]:
    """Find columns y that are a round multiple k of a sum, product, share or change of a and b.

    If y = k·f in a share of the rows, |mean exp(iω·(log|y| − log|f|))| is about that share, for any
    k. One product of matrices gives it for every y and f.
    """
    rows, (i, j) = _fullest(sample, _FEW_ROWS), np.triu_indices(len(columns), 1)
    x, filled = sample.x[rows][:, columns], sample.filled.x[rows][:, columns]
    a, b = np.append(i, j), np.append(j, i)
    forms = {
        "sum": (i, j, filled[:, i] + filled[:, j]),
        "product": (i, j, x[:, i] * x[:, j]),
        "change": (a, b, (x[:, a] - x[:, b]) / x[:, b]),
        "share": (a, b, x[:, a] / (x[:, a] + x[:, b])),
    }

    def phases(values: Array) -> list[Array]:
        logs = np.log(np.abs(values)).astype(np.float32)
        seen = np.isfinite(logs).astype(np.float32)
        angles = (w * np.where(seen, logs, 0) for w in _FREQUENCIES)
        return [seen, *(seen * (np.cos(t) + 1j * np.sin(t)) for t in angles)]

    own = phases(x)
    for form, (first, second, f) in forms.items():
        count, coarse, fine = (np.abs(u.T @ v.conj()) for u, v in zip(own, phases(f), strict=True))
        coarse[first, np.arange(len(first))] = coarse[second, np.arange(len(first))] = 0
        score = np.where(
            coarse > _IN_PHASE * count + np.sqrt(count), (coarse + fine) / (count + 2), 0
        )
        for y in np.flatnonzero(score.any(axis=1)):
            for pair in np.argsort(-score[y], kind="stable")[: min(_MATCHES, (score[y] > 0).sum())]:
                ratios = x[:, y] / f[:, pair]
                ratios = ratios[np.isfinite(ratios) & (ratios != 0)]
                k = float(quantile(ratios, 0.5))
                near = float(quantile(np.abs(ratios / k - 1), 0.5)) + 1e-4
                if near < _CLOSE and (simple := simple_form(abs(k), near * abs(k), _ODDS)):
                    yield (
                        columns[y],
                        np.sign(k) * float(simple),
                        columns[first[pair]],
                        columns[second[pair]],
                        form,
                    )


def _cleared(y: int, k: float, a: int, b: int, form: str) -> dict[Term, float]:
    """Write y = k·f(a, b) as a sum of products."""
    forms: dict[str, dict[tuple[int, ...], float]] = {
        "sum": {(y,): -1.0, (a,): k, (b,): k},
        "product": {(y,): -1.0, (a, b): k},
        "change": {(y, b): -1.0, (a,): k, (b,): -k},
        "share": {(y, a): -1.0, (y, b): -1.0, (a,): k},
    }
    return {tuple(map(Factor, sorted(columns))): c for columns, c in forms[form].items()}


def combine(sample: Sample, kept: list[Candidate]) -> Iterator[Candidate]:
    """Eliminate a column from two linear equations, where that gives a shorter one or a total."""
    vectors = []
    for found in kept:
        if found.linear and found.exact and found.all_round:
            c = np.zeros(sample.x.shape[1] + 1)
            c[[*found.surface.columns, -1]] = *found.coefficients, found.constant
            vectors.append(c / np.abs(found.coefficients).min())
    for u, v in combinations(vectors, 2):
        for ratio in np.unique((u / v)[:-1][(u * v)[:-1] != 0].round(12)):
            c = np.where(np.abs(u - ratio * v) < 1e-9, 0, u - ratio * v)
            if np.count_nonzero(c[:-1]) > 1 and sum_cost(c) < max(sum_cost(u), sum_cost(v)):
                c *= np.sign(np.sign(c[:-1]).sum() + 0.5) / np.abs(c[:-1][c[:-1] != 0]).min()
                sums: dict[Term, float] = {(Factor(int(j)),): c[j] for j in np.flatnonzero(c[:-1])}
                if (c < 0).sum() == 1 and not c[-1] and c.min() == -1:
                    yield from filter(None, [_total(sample, int(c.argmin()), c[:-1].clip(0))])
                else:
                    yield from filter(None, [_given(sample, sums | {(): c[-1]})])


def sum_cost(c: Array) -> float:
    """Count a linear equation's columns, and more unless it is a plain total or mean.

    Its constant comes last. A mean costs more than the total that it is a multiple of.
    """
    sizes = np.sort(np.abs(c[:-1][c[:-1] != 0]))
    sizes, sides = (sizes / sizes[0]).round(9), min((c[:-1] > 0).sum(), (c[:-1] < 0).sum())
    mean = sizes[-2] == 1 and sizes[-1] == len(sizes) - 1
    unequal = (
        0
        if sizes[-1] == 1 or len(sizes) == 2
        else _MEAN
        if mean
        else _UNEQUAL + _MEAN * (sizes > 1).sum()
    )
    return float(len(sizes) + _TWO_SIDED * (sides > 1) + unequal + _OFFSET * bool(c[-1]))
