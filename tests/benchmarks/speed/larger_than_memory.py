"""A fit of a Parquet table that is three times the memory of the Dask workers."""

import tempfile

import dask.array as da
import dask.dataframe as dd
from distributed import Client, LocalCluster

from spofe import Spofe

from .measuring import peak_megabytes, timed

WORKERS, MEMORY, WIDTH, PART = 2, 500e6, 25, 50_000


def _cluster():
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    return LocalCluster(n_workers=WORKERS, memory_limit=MEMORY, **options)


def run():
    n = int(3 * WORKERS * MEMORY / (8 * WIDTH))
    values = da.random.default_rng(0).standard_normal((n, WIDTH), chunks=(PART, WIDTH))
    table = dd.from_dask_array(values, columns=[f"x{j}" for j in range(WIDTH)])
    with tempfile.TemporaryDirectory() as folder:
        table.assign(x2=table["x2"] + 0.01 * table["x0"] * table["x1"]).to_parquet(
            folder, write_index=False, compression=None, use_dictionary=False
        )
        with _cluster() as cluster, Client(cluster) as client:
            workers = set(client.nthreads())
            model = Spofe(dd.read_parquet(folder), n_landmarks=200)
            seconds, result = timed(model.fit, 0, interactions=False)
            peaks = sorted(map(round, client.run(peak_megabytes).values()))
            restarted = len(set(client.nthreads()) - workers)
    print(
        f"{n:,} x {WIDTH}: {seconds:.0f} s; peak MB {peaks} on the workers, of which {restarted} "
        f"restarted, and {peak_megabytes():.0f} here; findings {list(result.findings['columns'])}\n"
    )
