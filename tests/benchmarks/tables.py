"""Loaders of the paper's six tables, from files that the user holds in one folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_svmlight_file


@dataclass(frozen=True)
class Table:
    """Where a table is and how to read it. `read` gives its usable columns and its target."""

    title: str
    file: str
    read: Callable[[Path], tuple[pd.DataFrame, pd.Series]]
    classification: bool = False


def _higgs(path):
    frame = pd.read_csv(path)
    tags = [name for name in frame if name.endswith("b-tag")]
    return frame.drop(columns=["label", *tags]), frame["label"]


def _bias(path):
    # The rows without a station hold the columns' minima and maxima, not observations.
    frame = pd.read_csv(path).dropna(subset="station")
    return frame.drop(columns=["station", "Date", "Next_Tmax", "Next_Tmin"]), frame["Next_Tmax"]


def _superconductivity(path):
    frame = pd.read_csv(path)
    return frame.drop(columns="critical_temp"), frame["critical_temp"]


def _facial(path):
    frame = pd.read_csv(path)
    return frame.loc[:, "T_atm":], frame["aveOralM"]


def _song(path):
    """Read YearPredictionMSD: no header, the year, then 12 timbre means and 78 covariances."""
    frame = pd.read_csv(path, header=None)
    return frame.iloc[:, 1:].add_prefix("timbre_"), frame[0].rename("year")


def _yahoo(path):
    """Read the Yahoo Learning to Rank Challenge: SVMlight text, where an absent feature is 0."""
    values, grades = load_svmlight_file(str(path), dtype=np.float32, zero_based=False)
    used = np.unique(values.indices)
    columns = pd.DataFrame(values[:, used].toarray(), columns=[f"f{j + 1}" for j in used])
    return columns, pd.Series(grades, name="relevance")


TABLES = {
    "higgs": Table("Higgs", "higgs_10k.csv.gz", _higgs, classification=True),
    "bias": Table("Bias", "bias_correction.csv.gz", _bias),
    "superconductivity": Table(
        "Superconductivity", "superconductivity_4252.csv.gz", _superconductivity
    ),
    "facial": Table("Facial", "infrared_thermography.csv.gz", _facial),
    "song": Table("Song", "YearPredictionMSD.txt", _song),
    "yahoo": Table("Yahoo", "set1.train.txt", _yahoo, classification=True),
}


def present(folder: str | os.PathLike[str]) -> list[str]:
    """Name the tables whose files are in `folder`."""
    return [name for name, table in TABLES.items() if Path(folder, table.file).is_file()]


def load(name: str, folder: str | os.PathLike[str]) -> tuple[pd.DataFrame, pd.Series]:
    """Return a table's complete rows, unscreened: its columns as floats, and its target."""
    if name not in TABLES:
        raise ValueError(f"Unknown table {name!r}. Choose from: {', '.join(TABLES)}.")
    table = TABLES[name]
    path = Path(folder, table.file)
    if not path.is_file():
        raise FileNotFoundError(f"The {table.title} table needs {table.file} in {folder}.")
    columns, target = table.read(path)
    complete = columns.notna().all(axis=1) & target.notna()
    return (
        columns[complete].astype(float).reset_index(drop=True),
        target[complete].astype(int if table.classification else float).reset_index(drop=True),
    )


def real(folder, names=("higgs", "bias", "superconductivity", "facial")):
    """Return tables by name, without their targets."""
    return {name: load(name, folder)[0] for name in names}
