"""Reading a table from a file as people save it.

Data goes one way: bytes (`source`) → text (`decode`) → rows of cells (`delimited`, `workbook`) →
a header and columns (`layout`, `grid`) → values (`cells`, `values`). Parquet skips to the end.
"""

from .reader import read_table

__all__ = ["read_table"]
