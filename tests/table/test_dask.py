import os
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import spofe
from spofe._table.dask_source import DaskSource

OPTIONS = {"n_components": 5, "n_landmarks": 60, "missing": "drop"}
WORKER_MEMORY = 450e6


@pytest.fixture(scope="module")
def client():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    cluster = LocalCluster(n_workers=2, memory_limit=WORKER_MEMORY, **options)
    with cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(2600, 3)), columns=list("abc"))
    frame["c"] += frame["a"] * frame["b"]
    frame["g"] = np.sort(rng.choice(list("xyz"), 2600))[::-1]
    frame.loc[100:139, "a"] = np.nan
    return frame


@pytest.fixture(scope="module")
def expected(frame):
    return spofe.Spofe(frame, **OPTIONS).fit(0)


def cut(frame, edges):
    parts = [dask.delayed(frame[a:b]) for a, b in zip([0, *edges], [*edges, None], strict=True)]
    return dd.from_delayed(parts, meta=frame[:0])


@pytest.mark.parametrize("edges", [[], [0, 100, 140, 141, 900, 900, 2000, 2300, 2500, 2600]])
def test_any_partitioning_gives_the_result_in_memory(client, frame, expected, edges):
    data = cut(frame, edges)
    result = spofe.Spofe(data, **OPTIONS).fit(0)
    assert_frame_equal(result.table, expected.table)
    assert_frame_equal(result.signals.compute(), expected.signals)
    terms = ["a*b", "c*g[y]"]
    assert_frame_equal(result.transform(data, terms).compute(), expected.transform(frame, terms))


def test_parquet_with_screening_selection_and_saving(client, frame, tmp_path):
    dd.from_pandas(frame, npartitions=3).to_parquet(tmp_path / "table")
    data, options = dd.read_parquet(tmp_path / "table"), {"screen": 2, "screen_target": "c"}
    result, local = (
        spofe.Spofe(d, **OPTIONS, **options).fit(0).select("cv") for d in (data, frame)
    )
    assert_frame_equal(result.table, local.table)
    assert result.reconstruction(data) == pytest.approx(local.reconstruction(frame))
    result.save(tmp_path / "fit.spofe")
    assert_frame_equal(spofe.load(tmp_path / "fit.spofe").transform(frame), local.transform(frame))


def test_an_array_chunked_both_ways(client, frame):
    x = frame[list("abc")].to_numpy()
    data = da.from_array(x, chunks=(700, 2))
    result, local = (spofe.Spofe(d, **OPTIONS).fit(0).select("top", k=4) for d in (data, x))
    assert_frame_equal(result.table, local.table)
    assert_allclose(result.transform(data).compute(), local.transform(x))


def test_a_table_larger_than_both_workers_memory(client):
    data = da.random.default_rng(0).random((4_800_000, 24), chunks=(50_000, 24))
    assert data.nbytes > 2 * WORKER_MEMORY
    workers = set(client.nthreads())
    result = spofe.Spofe(data, degree=1, kernel="linear", n_components=2).fit(0, confirm=False)
    assert result.info["n_rows"] == 4_800_000
    assert_allclose(result.encoding["scale"], 12**-0.5, rtol=1e-3)
    assert set(client.nthreads()) == workers


def test_a_worker_holds_one_copy_of_what_a_pass_needs(client):
    """A copy for each part would add up, on a long table, to more than the worker's memory."""
    uses = []

    def count_uses(number, part):
        uses.append(number)
        return len(uses)

    counts = DaskSource(da.zeros((40, 2), chunks=(2, 2))).map(count_uses)
    assert len(counts) == 20
    assert counts.count(1) <= len(client.nthreads())


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs POSIX signals")
def test_killing_a_worker_inside_a_task_changes_nothing(client, frame, expected, tmp_path):
    driver, marker = os.getpid(), tmp_path / "killed"

    def fatal_once(X, Y):
        if os.getpid() != driver and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return spofe.kernels.RBF()(X, Y)

    result = spofe.Spofe(cut(frame, [700, 1500, 2000]), kernel=fatal_once, **OPTIONS).fit(0)
    assert marker.exists()
    assert_frame_equal(result.table, expected.table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "random_forest"}, "'random_forest' must see all rows"),
        ({"solver": "exact"}, "would gather"),
        ({"screen": 2, "screen_target": np.arange(2600)}, "name of one of its columns"),
    ],
)
def test_what_needs_all_rows_is_refused(client, frame, options, message):
    with pytest.raises(spofe.SpofeError, match=message):
        spofe.Spofe(cut(frame, [900]), **OPTIONS | options).fit(0)


def test_plots_of_rows_are_refused_and_the_report_leaves_them_out(client, frame):
    result = spofe.Spofe(cut(frame, [900]), **OPTIONS).fit(0)
    for plot in (spofe.plots.confirmed, spofe.plots.six_panel):
        with pytest.raises(spofe.SpofeError, match="would gather"):
            plot(result)
    assert result.report().count("hold no rows") == 1


def test_a_partition_is_read_by_name(frame, expected):
    def part(number):
        return frame[1300 * number : 1300 * (number + 1)].iloc[:, :: -1 if number else 1]

    data = dd.from_map(part, [0, 1], meta=frame[:0], enforce_metadata=False)
    result = spofe.Spofe(data, **OPTIONS).fit(0)
    assert_frame_equal(result.table, expected.table)
    assert_frame_equal(result.encode(data).compute(), expected.encode(frame))
    short = dd.from_map(lambda k: frame.iloc[:, k:], [0, 1], meta=frame[:0], enforce_metadata=False)
    with pytest.raises(spofe.SpofeError, match="A partition has the columns"):
        spofe.Spofe(short, **OPTIONS).fit(0)


@pytest.mark.parametrize("levels", [["low", "mid", "high"], [2, 9, 10]])
def test_partitions_that_know_only_some_levels_keep_their_order(frame, levels):
    table = frame.assign(g=pd.Categorical.from_codes(np.arange(2600) // 900, levels))

    def part(start):
        rows = table[start : start + 1300]
        return rows.assign(g=rows["g"].cat.remove_unused_categories())

    data = dd.from_map(part, [1300, 0], meta=table[:0], enforce_metadata=False)
    encoding = spofe.Spofe(data, **OPTIONS).fit(0).encoding.query("source == 'g'")
    assert [encoding["reference"].iloc[0], *encoding["level"]] == list(map(str, levels))


def test_hive_partitions_give_the_levels_of_the_table(frame, expected, tmp_path):
    dd.from_pandas(frame, npartitions=3).to_parquet(tmp_path, partition_on="g")
    assert_frame_equal(
        spofe.Spofe(dd.read_parquet(tmp_path), **OPTIONS).fit(0).encoding, expected.encoding
    )


def test_the_table_is_read_seven_times(frame):
    reads = []

    def part(number):
        reads.append(number)
        return frame.loc[1300 * number : 1300 * number + 1299, ["b", "c"]]

    with dask.config.set(scheduler="synchronous"):
        spofe.Spofe(dd.from_map(part, [0, 1], meta=frame[["b", "c"]][:0]), **OPTIONS).fit(0)
    assert reads.count(1) <= 7
