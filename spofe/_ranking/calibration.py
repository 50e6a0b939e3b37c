"""From scores to p-values (the paper's Algorithm 4)."""

from .._errors import SpofeError
from .._numerics.linalg import read_only
from ..contracts import Array, Calibrator
from ..plugins._optional import declared
from ..plugins._output import checked
from ..plugins._resolve import Resolved


def calibrate(calibrator: Resolved[Calibrator], scores: Array) -> tuple[Array, str]:
    """Return the p-values, and a sentence on what they mean."""
    with calibrator.blamed():
        returned = calibrator.component.pvalues(read_only(scores))
    pvalues = checked(calibrator, returned, scores.shape, "p-values")
    if pvalues.min() < 0 or pvalues.max() > 1:
        raise SpofeError(
            f"For p-values, {calibrator.label} returned values outside [0, 1]. "
            "Test it with spofe.testing."
        )
    promise = declared(calibrator.component, "calibrator", "guarantee")
    unknown = f"P-values have no known guarantee: {calibrator.label} declares none."
    return pvalues.copy(), str(promise or unknown)
