"""The saved form of one equation, in a fit's file and as JSON of its own."""

from .._codecs import TUPLE, each, record
from .._numerics.relations.sample import Slack
from .._numerics.relations.terms import Factor
from .formula import Formula, Product
from .searching import Found

_PRODUCT = record(Product, "coefficient", factors=each(record(Factor, "column", "kind", "number")))
_FORMULA = record(
    Formula,
    *("solved", "outer", "exact", "error", "share", "rows"),
    front=_PRODUCT,
    numerator=each(_PRODUCT),
    denominator=each(_PRODUCT),
    slacks=each(record(Slack, "absolute", "relative", "digits")),
)
EQUATION = record(Found, "width", columns=TUPLE, positions=TUPLE, formula=_FORMULA)
