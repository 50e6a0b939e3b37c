"""Reading a table from a file as people save it.

Text goes one way: a stream (`source`), blocks of UTF-8 (`decode`), a `dialect` and a `layout`
judged from the first rows, checked blocks that pandas parses (`delimited`), and a frame (`table`).
Only columns that pandas cannot read as numbers are examined by their cells (`marks`, `values`).
A `workbook` joins at the layout. Formats that hold their own types (`arrow`, `statistical`, `rdata`
and `arff`) skip to `typed`.
"""

from .reader import read_table

__all__ = ["read_table"]
