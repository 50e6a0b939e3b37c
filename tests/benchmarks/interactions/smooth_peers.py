"""What mgcv and FAST make of simulated tables, kept on disk. mgcv's recipes are in the R file."""

import hashlib
import re
import subprocess
import tempfile
from pathlib import Path

import pandas as pd


def _fast(table):
    """Rank the pairs on what an additive boosting machine leaves, as that machine does."""
    from interpret.glassbox import ExplainableBoostingRegressor
    from interpret.utils import measure_interactions

    x, y = table.drop(columns="y"), table["y"]
    additive = ExplainableBoostingRegressor(interactions=0, outer_bags=1, n_jobs=1).fit(x, y)
    ranked = measure_interactions(x, y, init_score=additive.predict(x), objective="rmse")
    rows = [(*x.columns[list(pair)], strength) for pair, strength in ranked]
    return pd.DataFrame(rows, columns=["a", "b", "strength"])


def _compute(recipe, tables, folder):
    if recipe == "fast":
        for name, table in tables.items():
            _fast(table).to_csv(folder / name, index=False)
        return
    with tempfile.TemporaryDirectory() as inputs:
        for name, table in tables.items():
            table.to_csv(Path(inputs, name), index=False)
        script = Path(__file__).with_suffix(".R")
        subprocess.run(["Rscript", script, recipe, inputs, folder], check=True)


def _name(case, seed, table):
    """The digest keeps an answer from outliving a change to its simulation."""
    digest = hashlib.sha256(table.head(50).to_csv(float_format="%.5f").encode()).hexdigest()
    return re.sub(r"\W+", "-", f"{case} {len(table)} {seed} {digest[:8]}").lower() + ".csv"


def answers(recipe, case, tables, options):
    """Return a frame for each seed's table, or None if it is not cached and may not be run."""
    if options.peers not in ("run", "cached"):
        raise ValueError(f"--peers must be run or cached, not {options.peers!r}.")
    with tempfile.TemporaryDirectory() as unkept:
        folder = Path(options.cache or unkept, recipe)
        paths = [folder / _name(case, seed, table) for seed, table in enumerate(tables)]
        lacking = {p.name: table for p, table in zip(paths, tables, strict=True) if not p.exists()}
        if lacking and options.peers == "run":
            folder.mkdir(parents=True, exist_ok=True)
            _compute(recipe, lacking, folder)
        return [pd.read_csv(path) if path.exists() else None for path in paths]
