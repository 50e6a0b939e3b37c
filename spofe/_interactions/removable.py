"""Whether some change of the outcome's scale could explain an interaction."""

import math

import numpy as np

from .outcome import Searched
from .wald import Tester

# The product is explained if its p-value, beside the change of scale, is above this.
_EXPLAINED = math.log(0.05)
# The change must keep the order of the fitted values, but for this share at each end.
_TAIL = 0.025


def is_removable(searched: Searched, term: tuple[int, ...]) -> bool:
    """Add a square, or else also a cube, of the additive fit's own prediction.

    Where only the pair matters, these can mimic any product. So the curve that they make of the
    prediction must also keep rising, which it cannot where the effect changes its sign.
    """
    if searched.model.scale.width > 1:
        return False
    fit = searched.model.fit()
    eta, powers = fit.eta[0], fit.link_terms(3)
    order = np.argsort(eta)[int(_TAIL * len(eta)) : len(eta) - int(_TAIL * len(eta))]
    product = fit.model.basis.product((term[0], term[1]))
    for size in range(1, len(powers) + 1):
        linked = fit.model.fit([powers[:size]], fit)
        bent = eta + linked.squares.coef[linked.extra_positions(0, size)] @ powers[:size]
        (test,) = Tester(linked.squares, searched.errors)(linked.added([product]))
        rises = np.diff(bent[order]).min() >= -1e-9 * np.ptp(eta)
        if rises and (test is None or test.log_p > _EXPLAINED):
            return True
    return False
