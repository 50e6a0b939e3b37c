"""Finding the sparse equations that the rows of an array obey."""

from .search import Sum, exact_sums

__all__ = ["Sum", "exact_sums"]
