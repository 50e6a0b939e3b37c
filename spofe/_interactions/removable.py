"""Whether some change of the outcome's scale could explain an interaction."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from .basis import Pair
from .outcome import Searched
from .wald import Tester

# The product is explained if its p-value, beside the change of scale, is above this.
_EXPLAINED = math.log(0.05)
# The change must keep the order of the fitted values, but for this share at each end.
_TAIL = 0.025


def removable(searched: Searched, pairs: Sequence[Pair]) -> set[Pair]:
    """Add a square, or else also a cube, of the additive fit's own prediction.

    Where only the pair matters, these can mimic any product. So the curve that they make of the
    prediction must also keep rising, which it cannot where the effect changes its sign.
    """
    if searched.model.scale.width > 1:
        return set()
    fit = searched.model.fit(near=searched.effects.fit)
    eta, powers, found = fit.eta[0], fit.link_terms(3), set[Pair]()
    order = np.argsort(eta)[int(_TAIL * len(eta)) : len(eta) - int(_TAIL * len(eta))]
    for size in range(1, len(powers) + 1):
        linked = fit.model.fit([powers[:size]], fit)
        bent = eta + linked.squares.coef[linked.extra_positions(0, size)] @ powers[:size]
        if np.diff(bent[order]).min() >= -1e-9 * np.ptp(eta):
            tests = Tester(linked.squares, searched.errors)(linked.products(pairs))
            explained = (test is None or test.log_p > _EXPLAINED for test in tests)
            found.update(compress(pairs, explained))
    return found
