"""Score every method with every model on one table, skipping what the cache already holds."""

import logging
import time
import warnings
from collections.abc import Sequence

import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from . import grid, splits
from .cache import Cache
from .methods import METHODS
from .models import score

log = logging.getLogger(__name__)


def evaluate(
    X: pd.DataFrame,
    y: pd.Series,
    classification: bool,
    cache: Cache,
    methods: Sequence[str],
    models: Sequence[str],
    n_splits: int,
    clip: bool = True,
) -> pd.DataFrame:
    """Return one row a score: method, split, model, size, n_features, score."""
    found = []
    for seed in range(n_splits):
        train, test = splits.rows(len(X), seed)
        columns = cache.read(f"columns-{seed}")
        if not columns:
            columns = splits.screened(X.iloc[train], y.iloc[train], seed)
            cache.write(f"columns-{seed}", columns)
        seen, unseen = splits.standardised(X[columns].iloc[train], X[columns].iloc[test])
        unseen = splits.clipped(seen, unseen) if clip else unseen
        split = splits.Split(seen, unseen, y.to_numpy()[train], seed)
        for method in methods:
            with warnings.catch_warnings():
                # As in the paper, iterative fits stop at their libraries' default limits.
                warnings.simplefilter("ignore", ConvergenceWarning)
                found += _scores(method, models, split, y.to_numpy()[test], classification, cache)
    return pd.DataFrame(found)


def _scores(method, models, split, y_test, classification, cache):
    key, start = f"scores-{method}-{split.seed}", time.process_time()
    records = cache.read(key)
    done = {(record["model"], record["size"]) for record in records}
    wanted = [(model, size) for model in models for size in grid.sizes(method, model, split.seed)]
    if missing := [cell for cell in wanted if cell not in done]:
        train, test = METHODS[method].features(split)
        for model, size in missing:
            rows = grid.training_rows(model)
            seen = train[rows, :size], split.y[rows]
            records.append(
                {
                    "method": method,
                    "split": split.seed,
                    "model": model,
                    "size": size,
                    "n_features": seen[0].shape[1],
                    "score": score(
                        model, classification, *seen, test[:, :size], y_test, split.seed
                    ),
                }
            )
            cache.write(key, records)
        log.info("%s %s: %.1f s", cache.folder.name, key, time.process_time() - start)
    return [record for record in records if (record["model"], record["size"]) in wanted]
