"""Reading the files of Stata, SPSS and SAS."""

import datetime
import io
import re
from pathlib import Path
from typing import IO, Any

import pandas as pd

from .._errors import SpofeError
from .._messages import arg
from .options import ReadOptions
from .source import library, parsing
from .typed import choose, finish, plain

PROGRAMS = {"dta": "Stata", "sav": "SPSS", "por": "SPSS", "sas7bdat": "SAS", "xport": "SAS"}
_RECORD_BYTES = 80


def read_labelled(
    stream: IO[bytes], kind: str, path: Path | None, options: ReadOptions
) -> pd.DataFrame:
    """Read Stata, SPSS or SAS. The library makes declared missing codes missing."""
    readstat = library("pyreadstat", "pyreadstat", PROGRAMS[kind])
    choices = {"encoding": options.encoding} if options.encoding and kind != "por" else {}
    content = stream.read()

    def parse(**more: Any) -> Any:
        return getattr(readstat, f"read_{kind}")(io.BytesIO(content), **choices, **more)

    with parsing(f"{PROGRAMS[kind]} file"):
        try:
            if kind == "xport":
                widths = parse(metadataonly=True)[1].variable_storage_width
                _check_transport(content, sum(widths.values()))
            frame, meta = parse()
        except (UnicodeError, readstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and "encoding" not in str(error):
                raise
            raise SpofeError(
                f"Its text is not in the encoding that it declares. Give {arg('encoding')}."
            ) from error
        # The library wraps a duration round the clock, so the stored seconds are read instead.
        if clocks := [name for name in frame if _holds_clock_times(frame[name])]:
            stored = parse(usecols=clocks, disable_datetime_conversion=True)[0]
            frame[clocks] = stored[clocks] / (1000 if kind == "dta" else 1)
        labels = dict(meta.variable_value_labels)
        if kind == "sas7bdat" and path:  # SAS keeps value labels in a catalogue beside the table.
            beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
            if catalogue := next(filter(Path.is_file, beside), None):
                formats = readstat.read_sas7bcat(str(catalogue), **choices)[1].value_labels
                labels = {n: formats[f] for n, f in meta.variable_to_label.items() if f in formats}
    return finish(plain(choose(frame, options), empty_is_missing=True), options, labels)


def _holds_clock_times(column: pd.Series) -> bool:
    return column.dtype == object and isinstance(next(iter(column.dropna()), None), datetime.time)


def _check_transport(content: bytes, width: int) -> None:
    """Refuse a SAS transport file that is not one whole table, which the library would not notice.

    It is made of records of 80 bytes. The rows follow the last header, and blanks pad the end.
    """
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise SpofeError("It holds several SAS tables. Export the one to read by itself.")
    start = content.find(b"HEADER RECORD*******OBS") + _RECORD_BYTES
    rows, spare = divmod(len(content) - start, width or 1)
    # Only some writers of version 8 count the rows.
    counted = re.match(rb".{20}OBSV8.{23} +(\d+) ", content[start - _RECORD_BYTES : start])
    padded = spare < _RECORD_BYTES and not content[len(content) - spare :].strip(b" \0")
    if len(content) % _RECORD_BYTES or not padded or rows < (int(counted[1]) if counted else 1):
        raise SpofeError("The SAS file is empty, damaged or cut short. Copy or save it again.")
