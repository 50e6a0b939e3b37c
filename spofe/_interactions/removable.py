"""Whether some change of the outcome's scale could explain an interaction."""

import math
from collections.abc import Mapping

import numpy as np

from .._regression.design import Key, Run
from .._regression.score_tests import Tester
from .hypotheses import Pair, tests_of
from .modelling import Searched

# The pair is explained if its p-value, beside the change of scale, is above this.
_EXPLAINED = math.log(0.05)
# The change must keep the order of the fitted values, but for this share at each end.
_TAIL = 0.025


def removable(searched: Searched, pairs: Mapping[Pair, bool]) -> set[Pair]:
    """Add a square, or else also a cube, of the additive fit's own prediction, and test the `pairs`
    again, with their shapes where those change.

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
            left: dict[Key, bool] = {pair: own for pair, own in pairs.items() if pair not in found}
            tests = tests_of(Tester(linked, searched.sampling), left)
            found.update(p for p in pairs if p not in tests or tests[p].log_p > _EXPLAINED)
    return found
