"""Stata, SPSS, SAS, ARFF, Feather, OpenDocument, archives and Parquet folders."""

import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pyreadstat
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe import SpofeError, SpofeWarning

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
        "arff": ARFF.encode(),
    }
    for module, content in contents.items():
        with pytest.raises(SpofeError, match="damaged or cut short"):
            read(content[:-40])
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(SpofeError, match=r"pip install .* extra 'files'"):
            read(content)
