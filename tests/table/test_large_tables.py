"""Tables that are read in parts on every pass, made small here by lowering the limits."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import spofe
from spofe._equations import searching
from spofe._table import preparing, sources, survey

OPTIONS = {"n_components": 3, "n_landmarks": 40, "missing": "drop"}


@pytest.fixture
def in_parts(monkeypatch):
    def switch():
        monkeypatch.setattr(preparing, "_KEPT_CELLS", 0)
        monkeypatch.setattr(sources, "_CELLS_IN_A_PART", 1)

    return switch


def test_parts_give_the_result_of_the_whole(in_parts):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(3300, 3)), columns=list("abc"))
    data["g"] = np.where(data.index < 2500, rng.choice(["y", "z"], 3300), "x")
    data.loc[1000:2100:2, "a"] = np.nan
    whole = spofe.Spofe(data, **OPTIONS).fit(0)
    in_parts()
    parts = spofe.Spofe(data, **OPTIONS).fit(0)
    assert_frame_equal(parts.table, whole.table)
    assert_frame_equal(parts.signals, whole.signals)
    assert_frame_equal(parts.encode(data), whole.encode(data))


def test_a_stray_word_in_a_later_part_has_its_row(in_parts):
    in_parts()
    values = pd.Series(np.arange(3000.0) % 97, dtype=object)
    values[2500] = "n/a!"
    with pytest.warns(spofe.SpofeWarning, match="'n/a!' in row 2,501"):
        spofe.Spofe(values.to_frame("v")).fit(0)


def test_a_float32_memory_map_is_never_copied_whole(in_parts, tmp_path, monkeypatch):
    monkeypatch.setattr(survey, "_SAMPLE_ROWS", (700, 700))
    monkeypatch.setattr(searching, "_SAMPLED_ROWS", 300)
    # The memory of the search for interactions goes with its sample, and not with the table.
    monkeypatch.setattr("spofe._interactions.answer._MOST_ROWS_IF_NAMED", 150)
    # The search for equations has a fixed working memory, which is larger than this table.
    monkeypatch.setattr("spofe._finding._definitions", lambda *given: {})
    in_parts()
    np.save(tmp_path / "x.npy", np.random.default_rng(0).random((70_000, 30), dtype=np.float32))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    options = {"degree": 1, "kernel": "linear", "n_components": 1, "n_landmarks": 100}
    spofe.Spofe(mapped[:100], **options).fit(0)  # Imports must not count.
    tracemalloc.start()
    try:
        result = spofe.Spofe(mapped, **options).fit(0, equations=False, interactions=False)
        spofe.find_interactions(mapped, "x0", random_state=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.info["n_rows"] == 70_000
    assert peak < mapped.nbytes


def test_a_table_changed_after_the_fit_is_noticed(in_parts):
    in_parts()
    x = np.random.default_rng(0).normal(size=(100, 3))
    result = spofe.Spofe(x, **OPTIONS).fit(0)
    x[5, 1] += 1
    with pytest.raises(spofe.SpofeError, match="has changed"):
        result.encode()
