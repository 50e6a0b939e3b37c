"""Whether some change of the outcome's scale could explain an interaction."""

import math
from collections.abc import Sequence

import numpy as np

from .._regression.design import Run
from .._regression.score_tests import Tester
from .hypotheses import Pair, test_term
from .modelling import Searched

# The pair is explained if its p-value, beside the change of scale, is above this.
_EXPLAINED = math.log(0.05)
# The change must keep the order of the fitted values, but for this share at each end.
_TAIL = 0.025


def removable(searched: Searched, pairs: Sequence[Pair]) -> set[Pair]:
    """Add a square, or else also a cube, of the additive fit's own prediction.

    Where only the pair matters, these can mimic any product. So the curve that they make of the
    prediction must also keep rising, which it cannot where the effect changes its sign.
    """
    if searched.additive.likelihood.width > 1:
        return set()
    linked = searched.additive.restored()
    eta, powers, found = linked.eta[0], linked.link_terms(3), set[Pair]()
    order = np.argsort(eta)[int(_TAIL * len(eta)) : len(eta) - int(_TAIL * len(eta))]
    for size in range(1, len(powers) + 1):
        linked = linked.extended([Run.of_fixed(powers[size - 1 : size])])
        bent = eta + linked.coef[-size:, 0] @ powers[:size]
        if np.diff(bent[order]).min() >= -1e-9 * np.ptp(eta):
            tester = Tester(linked, searched.sampling)
            tests = {pair: test_term(tester, pair) for pair in pairs if pair not in found}
            found.update(pair for pair, own in tests.items() if not own or own.log_p > _EXPLAINED)
    return found
