"""How many of its functions each term holds: a few to start with, and more if the rows ask.

The penalty decides how much a function is used. Leaving out those that it would shrink to nothing
only saves time, which goes with the square of the regressors.
"""

import numpy as np

from .design import Basis, Key, Run
from .fit import Fit

# Further functions are wanted if their chi-square, less the first number for each, is above the
# second. Noise gets there about once in fifty.
_COST, _WORTH = 3.0, 3.0
# A curve is drawn with at least this many bends, as mgcv's are, and a surface with two each way.
_FIRST_BENDS, _FIRST_SHAPES = 8, 8
# A term has at most this many penalised functions, and the model this many regressors, or one for
# every so many rows, before its terms stop growing.
_MOST_SHAPES, _MOST_REGRESSORS, _ROWS_A_REGRESSOR = 60, 300, 2
# Each refit can show what the last one hid, but seldom after this many.
_MOST_REFITS = 2


def refined(fit: Fit) -> Fit:
    """Give each term the further functions that the residuals ask for."""
    for _ in range(_MOST_REFITS):
        if (room := _room_in(fit)) < 1:
            break
        runs = []
        wanted = [_wanted(fit, key, len(own)) for key, own in fit.design.places.items() if key]
        for _, run in sorted(wanted, key=lambda each: -each[0]):
            if 0 < len(run) <= room:
                runs.append(run)
                room -= len(run)
        if not runs:
            break
        fit = fit.extended(runs)
    return fit


def _room_in(fit: Fit) -> float:
    """Return how many more regressors a model can take."""
    most = min(_MOST_REGRESSORS / fit.likelihood.width, fit.design.basis.n / _ROWS_A_REGRESSOR)
    return most - len(fit.design.roughness)


def surface(fit: Fit, pair: Key, shapes: bool, taken: int = 0) -> Run:
    """Return the regressors with which a pair enters a model, beside those just `taken`.

    It has its first `shapes` if they are asked for, and in any case those that the residuals want.
    """
    basis = fit.design.basis
    whole, free = basis.all_of(pair), basis.free[pair[0]] * basis.free[pair[1]]
    first = len(first_functions(basis, pair)) if shapes else free
    more = len(_wanted(fit, pair, first)[1])
    return whole[: first + more * (taken + first + more <= _room_in(fit))]


def first_functions(basis: Basis, key: Key) -> Run:
    """Return what a term must hold for its shape to be drawn."""
    whole = basis.all_of(key)
    count = _FIRST_SHAPES if len(key) == 2 else _FIRST_BENDS
    return whole[: _whole_sets(whole, int((whole.roughness == 0).sum()) + count)]


def _whole_sets(run: Run, count: int) -> int:
    """Round a count up, so that every level of a factor has the same bends."""
    if count >= len(run):
        return len(run)
    return int(np.searchsorted(run.roughness, run.roughness[count - 1], side="right"))


def _wanted(fit: Fit, key: Key, held: int) -> tuple[float, Run]:
    """Return the gain of a term's next functions, and those functions.

    Their scores are exact. Their variances ignore what the model has in common with them, which
    can only make them seem less wanted.
    """
    basis = fit.design.basis
    whole = basis.all_of(key)
    free = int((whole.roughness == 0).sum())
    rest = whole[held : _whole_sets(whole, free + _MOST_SHAPES)]
    if not len(rest):
        return 0.0, rest
    margins = zip(key, rest.orders, strict=True)
    first, *second = (basis.functions[j][: orders.max() + 1] for j, orders in margins)
    sums = [(first * row) @ second[0].T if second else first @ row for row in fit.scores]
    chi2 = np.array([own[*rest.orders] ** 2 for own in sums])
    variances = (fit.scores**2).sum(axis=1, keepdims=True)
    gains = np.cumsum((chi2 / np.maximum(variances, 1e-300) - _COST).sum(axis=0))
    # The robust variance is slower. It is also too timid for a straight line's first bends, which
    # would pass for interactions if they were left out.
    if gains.max() >= _WORTH and (second or held > free):
        sizes, others = first**2, second[0].T ** 2 if second else None
        robust = (sizes @ row if others is None else sizes * row @ others for row in fit.scores**2)
        variances = np.array([own[*rest.orders] for own in robust])
        gains = np.cumsum((chi2 / np.maximum(variances, 1e-300) - _COST).sum(axis=0))
    if gains.max() < _WORTH:
        return 0.0, rest[:0]
    # What shows itself is only the part above the noise, so it gets half as many again.
    count = _whole_sets(whole, held + int(gains.argmax()) + 1 + (held - free) // 2)
    return float(gains.max()), rest[: count - held]
