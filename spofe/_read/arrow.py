"""Reading Parquet files and folders, and Feather. Only the columns asked for are read."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .._errors import SpofeError
from .options import ReadOptions, check_width
from .source import library, parsing
from .typed import choose, finish, needed

# A cell is held by Arrow, then by pandas, and perhaps copied once.
_CELL_BYTES, _PART_CELLS = 24, 2_000_000


def read_parquet(stream: IO[bytes], options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Yield the table whole if it fits in so many bytes, and otherwise in parts."""
    parquet = library("pyarrow.parquet", "pyarrow", "Parquet")
    with parsing("Parquet file"):
        file = parquet.ParquetFile(stream, buffer_size=2**16, pre_buffer=False)
        fields = _fields(file.schema_arrow, options)
        choices = {"columns": fields, "use_threads": False}
        yield from _frames(
            lambda: file.read(**choices),
            lambda rows: file.iter_batches(rows, **choices),
            (file.metadata.num_rows, len(fields)),
            options,
            memory,
        )


def read_folder(folder: Path, options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Read the Parquet files under a folder as one table. Folders named key=value are factors."""
    files = sorted(map(str, filter(_is_parquet, _visible(folder))), key=_naturally)
    if not files:
        raise SpofeError("It is a folder without Parquet files. Give the path of a file.")
    arrow = library("pyarrow", "pyarrow", "Parquet")
    datasets = library("pyarrow.dataset", "pyarrow", "Parquet")
    with parsing("Parquet folder"):
        where = {"partition_base_dir": str(folder), "format": "parquet"}
        hive = datasets.HivePartitioning.discover(infer_dictionary=True)
        found = datasets.dataset(files, partitioning=hive, **where)
        schemas = [part.physical_schema for part in found.get_fragments()]
        for file, schema in zip(files, schemas, strict=True):
            if odd := set(schema.names) ^ set(schemas[0].names):
                raise SpofeError(
                    f"Its files are not parts of one table: only one of {files[0]!r} and {file!r} "
                    f"has the column {min(odd)!r}. Give the path of a file."
                )
        schema = arrow.unify_schemas([found.schema, *schemas], promote_options="permissive")
        table = datasets.dataset(files, schema, partitioning=found.partitioning, **where)
        fields = _fields(schema, options)
        keys = [name for name in schema.names if name not in schemas[0].names]

        def batches(rows: int) -> Iterator[Any]:
            for part in table.get_fragments():
                yield from part.to_batches(schema, fields, batch_size=rows, batch_readahead=0)

        shape = table.count_rows(), len(fields)
        for frame in _frames(lambda: table.to_table(fields), batches, shape, options, memory):
            for key in set(keys) & set(frame.columns) - set(options.factors):
                frame[key] = frame[key].cat.reorder_categories(sorted(frame[key].cat.categories))
            yield frame


def read_feather(stream: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    feather = library("pyarrow.feather", "pyarrow", "Feather")
    with parsing("Feather file"):
        frame = feather.read_table(stream).to_pandas()
    return finish(choose(frame, options), options)


def _fields(schema: Any, options: ReadOptions) -> list[str]:
    """Name the fields that hold the columns asked for, and pandas' index."""
    check_width(len(schema.names))
    stored = (schema.pandas_metadata or {}).get("index_columns", ())
    index = [name for name in stored if isinstance(name, str) and name in schema.names]
    names = [name for name in schema.names if name not in index]
    return [*dict.fromkeys(names[j] for j in needed(names, options)), *index]


def _frames(
    whole: Callable[[], Any],
    batches: Callable[[int], Iterator[Any]],
    shape: tuple[int, int],
    options: ReadOptions,
    memory: float,
) -> Iterator[pd.DataFrame]:
    rows, width = shape
    fits = _CELL_BYTES * rows * width <= memory
    cells = int(min(_PART_CELLS, memory / _CELL_BYTES))
    for part in [whole()] if fits else batches(cells // width + 1):
        yield finish(part.to_pandas(use_threads=False), options)


def _visible(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.is_dir() and "=" in path.name and not path.is_symlink():
            yield from _visible(path)
        elif not path.name.startswith((".", "_")):
            yield from _visible(path) if path.is_dir() and not path.is_symlink() else [path]


def _is_parquet(path: Path) -> bool:
    if path.suffix == ".parquet" or not path.is_file():
        return path.is_file()
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _naturally(name: str) -> list[Any]:
    """Sort part.2 before part.10."""
    return [int(piece) if k % 2 else piece for k, piece in enumerate(re.split(r"(\d+)", name))]
