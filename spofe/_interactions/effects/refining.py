"""Giving an effect's model more freedom, where the rows show that it misses their shape."""

from .design import Coding, multiplied
from .fitting import Fitted

# A curve has knots enough if the test for more has a p-value above this.
_FITS = 0.05
# Groups share one shape unless the test against that has a p-value below this. It is strict, since
# separate shapes cost much precision.
_SAME_SHAPE = 0.001


def following_closely(fitted: Fitted, name: str) -> Fitted:
    """Double a curve's knots, and again while the rows ask for more.

    The search's spline need only show that there is a bend. What it misses of the shape would bias
    the slopes by about as much as their standard errors, even where no test can show that.
    """
    if finer := fitted.specification.finer(name):
        fitted = Fitted(finer)
    while finer := fitted.specification.finer(name):
        term = finer.terms[name]
        if fitted.lack_of_fit(Coding(term)(term.variable.values)[1]) > _FITS:
            break
        fitted = Fitted(finer)
    return fitted


def with_own_shapes(fitted: Fitted, a: str, b: str) -> Fitted:
    """Let the bends of each of two columns vary with the other, where they clearly do.

    A plain product only tilts a shared curve, and so would draw a bend in a group that has none.
    """
    specification = fitted.specification
    for pair in sorted([(a, b), (b, a)]):
        curve, other = (specification.terms[name] for name in pair)
        if curve.knots:
            bends = Coding(curve)(curve.variable.values)[1]
            added = multiplied(bends, Coding(other)(other.variable.values)[0])
            if fitted.lack_of_fit(added) < _SAME_SHAPE:
                specification = specification.reshaping(*pair)
    return fitted if specification is fitted.specification else Fitted(specification)
