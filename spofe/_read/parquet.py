"""Reading Parquet, whose columns already have names and types."""

import pandas as pd

from .._errors import SpofeError
from .._table.names import level_text
from .cells import Missing
from .options import Options
from .source import damaged
from .values import factor


def read_parquet(data: bytes, options: Options) -> pd.DataFrame:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise SpofeError(
            "Reading Parquet needs pyarrow: pip install pyarrow, "
            "or install spofe with its extra 'files'."
        ) from error
    try:
        frame = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data)).read().to_pandas()
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise damaged("Parquet file", error) from error
    if options.row_names:
        frame = frame.set_index(frame.columns[0])
    frame = frame.iloc[:, options.wanted([str(name) for name in frame.columns])].copy()
    # Parquet has its own missing value, so only the caller's codes count.
    missing = Missing(options.na_values, usual=False)
    for position, name in enumerate(map(str, frame.columns)):
        column = frame.iloc[:, position]
        if name in options.factors:
            cells = ["" if pd.isna(value) is True else level_text(value) for value in column]
            frame.isetitem(position, factor(cells, missing, options.levels.get(name, ())).array)
        elif options.na_values and not pd.api.types.is_bool_dtype(column):
            numeric = pd.api.types.is_numeric_dtype(column)
            codes = missing.numbers if numeric else [str(code) for code in options.na_values]
            frame.isetitem(position, column.mask(column.isin(codes)).array)
    return frame
