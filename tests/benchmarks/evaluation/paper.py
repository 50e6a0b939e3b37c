"""The mean scores that Zhang and Xiong print, which are copied into paper.csv."""

from pathlib import Path

import pandas as pd

# Superconductivity is not printed in squared kelvins. Sigmoid KPCA gives one error for three
# different models there, so that figure is what a constant prediction scores in those units.
CONSTANT_PREDICTION = {"superconductivity": 61.311}


def scores(table: str, constant_error: float | None = None) -> pd.DataFrame:
    """Return rows of method, model, size (missing where the paper gives none) and score.

    Given our error of a constant prediction, scores printed in other units are rescaled to ours.
    """
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"))
    rows = printed[printed["table"] == table].drop(columns="table")
    rows = rows.melt(["method", "size"], var_name="model", value_name="score")
    if table in CONSTANT_PREDICTION:
        rows["score"] *= (constant_error or float("nan")) / CONSTANT_PREDICTION[table]
    return rows.dropna(subset="score")
