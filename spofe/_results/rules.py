"""The selection rules by name. All but one are the ranking's."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from .. import _validation
from .._errors import SpofeError
from .._fit import Fit
from .._messages import quote
from .._ranking import selection
from .._ranking.selection import Selection


def select(fit: Fit, rule: str, options: dict[str, Any]) -> Selection:
    rules: dict[str, Callable[..., Selection]] = {
        "threshold": partial(selection.by_threshold, fit.ranking),
        "top": partial(selection.by_score, fit.ranking),
        "knockoff": partial(selection.by_knockoffs, fit.ranking),
        "confirmed": partial(_confirmed, fit),
        "greedy": partial(selection.greedily, fit.ranking),
        "cv": partial(selection.by_cross_validation, fit.ranking),
    }
    function = rules[_validation.choice("rule", rule, rules)]
    known = list(inspect.signature(function).parameters)
    if unknown := [name for name in options if name not in known]:
        raise SpofeError(
            f"The rule {rule!r} has no option {unknown[0]!r}. It takes: {', '.join(known)}."
        )
    return function(**options)


def _confirmed(fit: Fit, fdr: float | None = None) -> Selection:
    fdr = selection.rate(fit.ranking, fdr)
    if skipped := fit.confirmation.skipped:
        raise SpofeError(
            f"Confirmation was not run: {quote(skipped)}. Fit again, or use another rule."
        )
    chosen = fit.confirmation.confirmed(fit.ranking.order, fdr)
    remark = "" if len(chosen) else f"No term is selected: none is confirmed at FDR {fdr:g}."
    meaning = "The selection is the confirmed terms."
    return Selection(
        "confirmed", {"fdr": fdr}, chosen, f"confirmed at FDR {fdr:g}", meaning, remark
    )
