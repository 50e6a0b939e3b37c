"""Finished work on disk, so that an interrupted evaluation carries on where it stopped."""

import hashlib
import json
from pathlib import Path

import pandas as pd

from spofe._atomic import atomic_writer


class Cache:
    """One table's records, in a folder named after its contents: other data start afresh."""

    def __init__(self, root: Path, name: str, X: pd.DataFrame, y: pd.Series) -> None:
        digest = hashlib.sha256(X.to_numpy().tobytes() + y.to_numpy().tobytes()).hexdigest()
        self.folder = Path(root, f"{name}-{digest[:12]}")
        self.folder.mkdir(parents=True, exist_ok=True)

    def read(self, key: str) -> list:
        path = self.folder / f"{key}.json"
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else []

    def write(self, key: str, records: list) -> None:
        with atomic_writer(self.folder / f"{key}.json") as file:
            file.write(json.dumps(records).encode())
