"""The paper's two case studies, with and without standardising, beside what confirmation finds."""

import itertools
import warnings
from pathlib import Path

import pandas as pd

import spofe
from spofe._atomic import atomic_writer

from . import markdown
from .cache import Cache
from .splits import screened

KERNELS = {"higgs": "sigmoid", "superconductivity": "rbf"}
SHOWN = 8


def study(name: str, X: pd.DataFrame, y: pd.Series, cache: Cache, figures: Path | None) -> str:
    """Describe both fits of a whole table, and draw them if given a folder for the figures."""
    X = X[screened(X, y, seed=0)]
    fits = {
        "raw": _fit(X, KERNELS[name], False, cache.folder / "study-raw.spofe"),
        "standardised": _fit(X, KERNELS[name], True, cache.folder / "study-standardised.spofe"),
    }
    if figures is not None:
        for scaling, results in fits.items():
            _draw(results, _labels(y), figures / f"{name}-{scaling}.png")
    return f"{_overview(fits)}\n\n{_leaders(fits)}"


def _fit(X, kernel, standardize, path):
    if not path.exists():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", spofe.SpofeWarning)
            model = spofe.Spofe(X, kernel=kernel, standardize=standardize)
            model.fit(random_state=0, progress=False).save(path)
    return spofe.load(path)


def _overview(fits):
    facts = [_facts(results) for results in fits.values()]
    rows = [[title, *(str(fit[title]) for fit in facts)] for title in facts[0]]
    return markdown.table(["", "`standardize=False`", "`standardize=True`"], rows)


def _facts(results):
    table = results.table
    selected, products = table[table["selected"]], table[table["degree"] > 1]
    uses = (results.powers.loc[selected.index] > 0).sum()
    return {
        "Terms with p ≤ 0.05": len(selected),
        "Squares and products among them": (selected["degree"] > 1).sum(),
        "Their commonest column": f"`{uses.idxmax()}`, in {uses.max()}"
        if uses.max() > 1
        else "none",
        "Share of the components that they reconstruct": f"{results.reconstruction():.2f}",
        "The lasso converged": "yes" if results.diagnostics.converged else "no",
        "Squares and products confirmed": f"{products['confirmed'].sum()} of {len(products)}",
    }


def _leaders(fits):
    ranked = [[f"`{term}`" for term in results.selected[:SHOWN]] for results in fits.values()]
    results = fits["standardised"]
    confirmed = results.table.loc[results.confirmed].query("degree > 1").head(SHOWN)
    found = [
        f"`{term}` → `{row.explains}` ({row.partial_r2:.2f})" for term, row in confirmed.iterrows()
    ]
    header = ["Best, raw", "Best, standardised", "Confirmed, standardised → column (partial R²)"]
    return markdown.table(header, itertools.zip_longest(*ranked, found, fillvalue=""))


def _labels(y):
    if y.nunique() == 2:
        return y.map({0: "background", 1: "signal"})
    return (y > y.median()).map({False: "below the median", True: "above the median"})


def _draw(results, labels, path):
    import matplotlib.pyplot as plt
    from PIL import Image

    figure = spofe.plots.six_panel(results, labels=labels).flat[0].figure
    figure.set_dpi(80)
    figure.canvas.draw()
    picture = Image.frombuffer(
        "RGBA", figure.canvas.get_width_height(), figure.canvas.buffer_rgba()
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_writer(path) as file:
        # A palette makes a scatter plot a fifth of the size.
        picture.convert("RGB").quantize(64).save(file, "png", optimize=True)
    plt.close(figure)
