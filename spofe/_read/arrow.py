"""Reading Parquet files and folders, and Feather. Only the columns asked for are read."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from .._errors import SpofeError
from .._table.names import unique_names
from .options import ReadOptions, check_width
from .source import library, parsing
from .typed import choose, finish, needed

# A cell is held by Arrow, then by pandas, and perhaps copied once.
_CELL_BYTES, _PART_CELLS = 24, 2_000_000
_NULL_KEY = "__HIVE_DEFAULT_PARTITION__"
# The logs by which these formats say which of their Parquet files still count.
_LOGS = {"_delta_log/*": "Delta Lake", "metadata/*.metadata.json": "Iceberg", ".hoodie/*": "Hudi"}


def read_parquet(stream: IO[bytes], options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Yield the table whole if it fits in so many bytes, and otherwise in parts."""
    parquet = library("pyarrow.parquet", "pyarrow", "Parquet")
    with parsing("Parquet file"):
        file = parquet.ParquetFile(stream, buffer_size=2**16, pre_buffer=False)
        if len(set(names := file.schema_arrow.names)) < len(names):  # Arrow selects by name.
            table = file.read(use_threads=False).rename_columns(unique_names(names))
            yield finish(choose(table.to_pandas(use_threads=False), options), options)
            return
        fields = _fields(file.schema_arrow, options)
        choices = {"columns": fields, "use_threads": False}
        size = _part_rows(file.metadata.num_rows, len(fields), memory)
        for part in file.iter_batches(size, **choices) if size else [file.read(**choices)]:
            yield finish(part.to_pandas(use_threads=False), options)


def read_folder(folder: Path, options: ReadOptions, memory: float) -> Iterator[pd.DataFrame]:
    """Read the Parquet files under a folder as one table. Folders named key=value are factors."""
    with parsing("Parquet folder"):
        inner = folder.resolve()
        while "=" in inner.name or inner.name == "data":  # It may be part of a larger table.
            _refuse_log(inner := inner.parent)
        files = sorted(map(str, filter(_is_parquet, _visible(folder))), key=_naturally)
    if not files:
        raise SpofeError("It is a folder without Parquet files. Give the path of a file.")
    arrow = library("pyarrow", "pyarrow", "Parquet")
    datasets = library("pyarrow.dataset", "pyarrow", "Parquet")
    with parsing("Parquet folder"):
        parts = list(datasets.dataset(files, format="parquet").get_fragments())
        schemas = [part.physical_schema for part in parts]
        for file, schema in zip(files, schemas, strict=True):
            if odd := set(schema.names) ^ set(schemas[0].names):
                raise SpofeError(
                    f"Its files are not parts of one table: only one of {files[0]!r} and {file!r} "
                    f"has the column {min(odd)!r}. Give the path of a file."
                )
        schema = arrow.unify_schemas(schemas, promote_options="permissive")
        keys = _keys([Path(file).parent.relative_to(folder) for file in files])
        fields = _fields(schema, options, [key for key in keys if key not in schema.names])
        stored = [name for name in fields if name in schema.names]

        def frame(batches: list[Any], owners: Any) -> pd.DataFrame:
            """Join batches, and add the keys of the file that each came from."""
            empty = schema.empty_table().select(stored)
            table = arrow.Table.from_batches(batches) if batches else empty
            found = table.to_pandas(use_threads=False)
            rows = np.repeat(np.array(owners, int), [batch.num_rows for batch in batches])
            for key in filter(keys.__contains__, fields):
                # Polars keeps keys in the files too, where 003 is still text and a date a date.
                typed = key in stored and not arrow.types.is_integer(schema.field(key).type)
                found[key] = found[key].astype("category") if typed else keys[key][rows]
            return finish(found, options)

        size = _part_rows(sum(part.count_rows() for part in parts), len(fields), memory)
        read = {"schema": schema, "columns": stored, "batch_size": size or _PART_CELLS}
        pieces = (
            (b, k) for k, p in enumerate(parts) for b in p.to_batches(**read, batch_readahead=0)
        )
        if size:
            yield from (frame([batch], [k]) for batch, k in pieces)
        else:
            held = list(pieces)
            yield frame([batch for batch, _ in held], [k for _, k in held])


def _keys(folders: list[Path]) -> dict[str, pd.Categorical]:
    """Return, for each key in the folders' names, its value in each folder."""
    split = ([part.split("=", 1) for part in folder.parts if "=" in part] for folder in folders)
    named = [{unquote(key): unquote(value) for key, value in pairs} for pairs in split]
    keys = {}
    for key in dict.fromkeys(key for pairs in named for key in pairs):
        texts = [pairs.get(key, _NULL_KEY) for pairs in named]
        levels: dict[str, Any] = {text: text for text in set(texts) - {_NULL_KEY}}
        if all(re.fullmatch(r"-?[0-9]{1,18}", text) for text in levels):
            numbers = {text: int(text) for text in levels}
            levels = numbers if len(set(numbers.values())) == len(levels) else levels
        keys[key] = pd.Categorical(list(map(levels.get, texts)), sorted(levels.values()))
    return keys


def _refuse_log(folder: Path) -> None:
    for pattern, name in _LOGS.items():
        if any(folder.glob(pattern)):
            raise SpofeError(
                f"{str(folder)!r} is a table of {name}, whose Parquet files also hold deleted and "
                f"outdated rows. Export the current table with {name}'s own tools, and read that."
            )


def read_feather(stream: IO[bytes], options: ReadOptions) -> pd.DataFrame:
    feather = library("pyarrow.feather", "pyarrow", "Feather")
    with parsing("Feather file"):
        frame = feather.read_table(stream).to_pandas()
    return finish(choose(frame, options), options)


def _fields(schema: Any, options: ReadOptions, keys: Sequence[str] = ()) -> list[str]:
    """Name the fields that hold the columns asked for, and pandas' index."""
    check_width(len(schema.names))
    stored = (schema.pandas_metadata or {}).get("index_columns", ())
    index = [name for name in stored if isinstance(name, str) and name in schema.names]
    names = [name for name in (*schema.names, *keys) if name not in index]
    return [*dict.fromkeys(names[j] for j in needed(names, options)), *index]


def _part_rows(rows: int, width: int, memory: float) -> int | None:
    """Return how many rows to read at a time, or None if all fit in so many bytes."""
    if _CELL_BYTES * rows * width <= memory:
        return None
    return int(min(_PART_CELLS, memory / _CELL_BYTES)) // width + 1


def _visible(folder: Path) -> Iterator[Path]:
    _refuse_log(folder)
    for path in folder.iterdir():
        inner = path.is_dir() and not path.is_symlink()
        if not path.name.startswith((".", "_")) or (inner and "=" in path.name):
            yield from _visible(path) if inner else [path]


def _is_parquet(path: Path) -> bool:
    if path.suffix == ".parquet" or not path.is_file():
        return path.is_file()
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


def _naturally(name: str) -> list[Any]:
    """Sort part.2 before part.10."""
    return [int(piece) if k % 2 else piece for k, piece in enumerate(re.split(r"(\d+)", name))]
