"""Finding the sparse equations that the rows of an array obey."""

from .formula import Formula, Product
from .search import Sum, exact_sums, find_formulas

__all__ = ["Formula", "Product", "Sum", "exact_sums", "find_formulas"]
