import numpy as np
import pandas as pd
import pytest

import spofe


@pytest.fixture
def clean():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "größe": rng.normal(170, 10, 30).round(1),
            "income": rng.normal(30000, 9000, 30).round(2),
            "count": rng.integers(0, 5000, 30),
            "ratio": rng.normal(size=30),
            "city": rng.choice(["Köln", "Zürich", "São Paulo"], 30).tolist(),
            "ok": rng.random(30) > 0.5,
        }
    )
    frame.loc[3, "ratio"] = np.nan
    return frame


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as the content of a file."""

    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return spofe.read_table(path, **options)

    return read
