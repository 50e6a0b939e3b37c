"""Stata, SPSS, SAS, ARFF, Feather, OpenDocument, archives and Parquet folders."""

import io
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError, SpofeWarning
from spofe._read.options import ReadOptions
from spofe._read.reader import read_parts

pytestmark = pytest.mark.filterwarnings("error::spofe.SpofeWarning")

FILES = Path(__file__).with_name("files")
ARFF = """% A comment
@RELATION 'a b'
@ATTRIBUTE 'leaf length' REAL
@ATTRIBUTE kind {z, 'a b', NA}
@ATTRIBUTE day DATE "yyyy-MM-dd"
@DATA
1.5,'a b',2024-01-31
?,NA,?
{0 2, 2 2024-02-01}
"""


def archive(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return buffer.getvalue()


@pytest.fixture
def survey(tmp_path):
    path = tmp_path / "survey.sav"
    pyreadstat.write_sav(
        pd.DataFrame({"q": [2, 1, 9, 3], "age": [30, -1, 98, 45], "t": ["a", "", "b", "a"]}),
        str(path),
        variable_value_labels={
            "q": {1: "low", 2: "high", 3: "unsure", 9: "refused"},
            "age": {98: "unknown"},
        },
        missing_ranges={"q": [9], "age": [{"lo": -5, "hi": -1}]},
    )
    return path


def test_spss_labels_and_declared_codes(survey):
    with pytest.warns(SpofeWarning, match="'age' stays numbers.*98 is 'unknown'"):
        frame = spofe.read_table(survey)
    assert frame["q"].cat.categories.tolist() == ["low", "high", "unsure"]
    assert frame["q"].cat.codes.tolist() == [1, 0, -1, 2]
    np.testing.assert_array_equal(frame["age"], [30, np.nan, 98, 45])
    assert frame["t"].isna().tolist() == [False, True, False, False]


def test_options_apply_to_codes_and_to_labels(survey):
    frame = spofe.read_table(survey, na_values=[98, "unsure"])
    assert frame.isna().sum().tolist() == [2, 2, 1]
    ages = spofe.read_table(survey, factors=["age"])["age"]
    assert ages.cat.categories.tolist() == ["30", "45", "unknown"]


@pytest.mark.parametrize("version", [114, 118])
def test_stata(read, version):
    frame = pd.DataFrame({"x": [1.5, np.nan], "g": pd.Categorical(["b", "a"], ["b", "a"])})
    buffer = io.BytesIO()
    frame.to_stata(buffer, write_index=False, version=version)
    assert_frame_equal(read(buffer.getvalue()), frame)


@pytest.mark.parametrize("writer", ["write_xport", "write_por"])
def test_transport_files(tmp_path, writer):
    frame = pd.DataFrame({"X": [1.5, np.nan], "G": ["a", "b"]})
    getattr(pyreadstat, writer)(frame, str(tmp_path / "table"))
    assert_frame_equal(spofe.read_table(tmp_path / "table"), frame)


def test_arff(read):
    frame = read(ARFF)
    np.testing.assert_array_equal(frame["leaf length"], [1.5, np.nan, 2])
    assert frame["kind"].tolist() == ["a b", "NA", "z"]
    assert frame["kind"].cat.categories.tolist() == ["z", "a b", "NA"]


def test_feather(read, clean):
    buffer = io.BytesIO()
    clean.to_feather(buffer)
    assert_frame_equal(read(buffer.getvalue(), exclude=["ok"]), clean.drop(columns="ok"))


def test_opendocument(read):
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'
    names = "".join(cell.format("string", "string-value", name) for name in "ab")
    rows = [names, *(cell.format("float", "value", value) * 2 for value in (1.5, 0.25))]
    sheet = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="s">{sheet}</table:table>',
    }
    assert read(archive(members)).to_dict("list") == {"a": [1.5, 0.25], "b": [1.5, 0.25]}


def test_a_zip_of_one_table(read, clean):
    for content in (clean.to_csv(index=False), clean.to_parquet()):
        members = {"d/": "", "d/table": content, "__MACOSX/d/._table": "x"}
        assert_frame_equal(read(archive(members)), clean)
    with pytest.warns(SpofeWarning, match="and not 'README.txt'"):
        assert_frame_equal(read(archive({**members, "README.txt": "Hello"})), clean)


def test_a_parquet_folder(tmp_path, clean):
    for k in range(15):
        clean[2 * k : 2 * k + 2].to_parquet(tmp_path / f"part.{k}.parquet", index=False)
    (tmp_path / "_SUCCESS").touch()
    assert_frame_equal(spofe.read_table(tmp_path), clean)
    clean.assign(extra=1).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(SpofeError, match=r"not parts of one table.*'extra'"):
        spofe.read_table(tmp_path)


def test_a_partitioned_folder(tmp_path, clean):
    clean.to_parquet(tmp_path, partition_cols=["city"], index=False)
    frame = spofe.read_table(tmp_path, columns=["income", "city"])
    assert frame["city"].cat.categories.tolist() == ["Köln", "São Paulo", "Zürich"]
    assert sorted(frame.to_numpy().tolist()) == sorted(clean[list(frame)].to_numpy().tolist())


def test_parquet_reads_only_the_columns_asked_for(read, clean):
    content = bytearray(clean.to_parquet())
    chunk = pyarrow.parquet.read_metadata(io.BytesIO(content)).row_group(0).column(1)
    content[chunk.data_page_offset : chunk.data_page_offset + 20] = b"\xff" * 20
    with pytest.raises(SpofeError, match="damaged"):
        read(content)
    assert_frame_equal(read(content, columns=["ratio"]), clean[["ratio"]])


def test_a_code_in_single_precision(read):
    content = pd.DataFrame({"a": np.float32([1, -999.9])}).to_parquet()
    assert read(content, na_values=[-999.9])["a"].isna().tolist() == [False, True]


def test_sound_parquet_is_not_blamed_for_lack_of_memory(read, clean, monkeypatch):
    def fail(*_, **__):
        raise pyarrow.ArrowMemoryError("malloc of size 64 failed")

    monkeypatch.setattr(pyarrow.parquet.ParquetFile, "read", fail)
    with pytest.raises(SpofeError, match="not enough memory"):
        read(clean.to_parquet())


def test_damage_and_missing_libraries(read, survey, monkeypatch):
    contents = {
        "pyreadstat": survey.read_bytes(),
        "rdata": (FILES / "mtcars_matrix.rds").read_bytes(),
    }
    for module, content in contents.items():
        with pytest.raises(SpofeError, match="damaged or cut short"):
            read(content[:-40])
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(SpofeError, match=r"pip install .* extra 'files'"):
            read(content)


def test_arff_keeps_numbers_and_names_as_written(read):
    frame = read(
        "@relation r\n@attribute yield integer\n@attribute 'sowing date' numeric\n"
        "@attribute n integer [0,9]\n@attribute 'it\\'s' {'a b','c'}\n"
        "@data\n1.7,110,1,c\n-0.9,121,2,'a b'\n"
    )
    expected = {"yield": [1.7, -0.9], "sowing date": [110, 121], "n": [1, 2], "it's": ["c", "a b"]}
    assert frame.to_dict("list") == expected
    assert frame["n"].dtype == np.int64


def test_arff_with_tabs_comments_and_weights(read):
    with pytest.warns(SpofeWarning, match="weights in braces after 1 row"):
        frame = read(
            "@relation\tr % it's\n\t@attribute\ta\treal % cm\n@attribute g{ 5%, b\t} %c\n"
            "@attribute s string\n@data % go\n1\tb\t'5% a' % c\n2, 5%, '?', {3}\n{2 z}%c\n"
        )
    expected = {"a": [1, 2, 0], "g": ["b", "5%", "5%"], "s": ["5% a", "?", "z"]}
    assert frame.to_dict("list") == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("tall,z,2024-01-31", "'tall' in column 'leaf length', which is not a number"),
        ("1,y,2024-01-31", "'y' in column 'kind', which is not one of its declared levels"),
        ("1,z", "not a row of 3 values"),
        ("{3 1}", "not a row of 3 values"),
        ("{-1 1}", "not a row of 3 values"),
    ],
)
def test_a_bad_arff_row_is_named(read, row, message):
    with pytest.raises(SpofeError, match=f"Line 10 .*{message}"):
        read(ARFF + row)


@pytest.mark.parametrize(
    ("writer", "form", "per_second"),
    [
        ("write_sav", "TIME11.2", 1),
        ("write_sav", "DTIME12", 1),
        ("write_xport", "TIME8.", 1),
        ("write_xport", "HHMM5.", 1),
        ("write_dta", "%tcHH:MM:SS", 1000),
    ],
)
def test_durations_are_seconds(tmp_path, writer, form, per_second):
    frame = pd.DataFrame({"t": [188_400.5, np.nan, -60, 5]})
    path = tmp_path / "table"
    getattr(pyreadstat, writer)(frame * per_second, str(path), variable_format={"t": form})
    assert_frame_equal(spofe.read_table(path), frame)


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_must_be_one_whole_table(read, tmp_path, version):
    frame = pd.DataFrame(np.arange(1.0, 61).reshape(20, 3), columns=list("ABC"))
    pyreadstat.write_xport(frame, str(tmp_path / "t"), file_format_version=version)
    content = (tmp_path / "t").read_bytes()
    assert_frame_equal(read(content), frame)
    for lost in (1, 24, 80, 160, 480):
        with pytest.raises(SpofeError, match="cut short"):
            read(content[:-lost])
    with pytest.raises(SpofeError, match="several SAS tables"):
        read(content + content[240:])


@pytest.mark.parametrize("mode", ["w", "w:gz", "w:xz"])
@pytest.mark.parametrize("form", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_a_tar_archive_is_refused(read, tmp_path, clean, mode, form):
    clean.to_csv(tmp_path / "inner.csv")
    with tarfile.open(tmp_path / "packed", mode, format=form) as file:
        file.add(tmp_path / "inner.csv", "inner.csv")
    with pytest.raises(SpofeError, match="It is a tar archive"):
        spofe.read_table(tmp_path / "packed")


@pytest.mark.parametrize("log", ["_delta_log/0.json", "metadata/v1.metadata.json", ".hoodie/a"])
@pytest.mark.parametrize("asked", ["", "table", "table/data", "table/data/ok=true"])
def test_a_table_with_a_log_of_deletions_is_refused(tmp_path, clean, log, asked):
    clean.to_parquet(tmp_path / "table/data", partition_cols=["ok"])
    (tmp_path / "table" / log).parent.mkdir()
    (tmp_path / "table" / log).touch()
    with pytest.raises(SpofeError, match="also hold deleted"):
        spofe.read_table(tmp_path / asked)


@pytest.mark.parametrize("key", [["a b/c", None, "é", "a b/c"], [10, 2, None, 2]])
@pytest.mark.parametrize("writer", ["polars", "pyarrow"])
@pytest.mark.parametrize("memory", [np.inf, 50])
def test_folders_with_a_null_key(tmp_path, key, writer, memory):
    table = polars.DataFrame({"x": range(4), "key": key})
    if writer == "polars":
        table.write_parquet(tmp_path, partition_by="key")
    else:
        pyarrow.parquet.write_to_dataset(
            pyarrow.table(table.to_dict(as_series=False)), tmp_path, ["key"]
        )
    parts = list(read_parts(tmp_path, ReadOptions(), memory))
    assert (len(parts) == 1) == (memory == np.inf)
    assert all(part["key"].dtype == "category" for part in parts)
    found = pd.concat(part.astype(object) for part in parts).sort_values("x")["key"]
    assert [None if pd.isna(value) else value for value in found] == key
    assert len(spofe.read_table(tmp_path, columns=["key"])) == 4


@pytest.mark.parametrize("write", [pyarrow.parquet.write_table, pyarrow.feather.write_feather])
def test_repeated_names_in_arrow_files(read, write):
    write(pyarrow.table([[1, 2], [3, 4]], names=["a", "a"]), buffer := io.BytesIO())
    assert read(buffer.getvalue()).to_dict("list") == {"a": [1, 2], "a.1": [3, 4]}


def test_a_librarys_own_limit_is_not_called_damage(read, clean, monkeypatch):
    def fail(*_, **__):
        raise pyarrow.ArrowNotImplementedError("Support for codec 'lzo' not built")

    monkeypatch.setattr(pyarrow.parquet.ParquetFile, "read", fail)
    with pytest.raises(SpofeError, match=r"file holds something that cannot be read .*'lzo'"):
        read(clean.to_parquet())
