"""Real tables, and the equations that they are known to obey."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes

#: As spofe should print them. Kepler's constant is matched by its first four digits.
KNOWN = {
    "asteroids": [r"q = a\*\(1 - e\)", r"Q = a\*\(1 \+ e\)", r"n = 0\.9856\d*/a\^1\.5"],
    "nhanes": [
        r"BMI = 10000\*Weight/Height\^2",
        r"BPSysAve = \(BPSys2 \+ BPSys3\)/2",
        r"BPDiaAve = \(BPDia2 \+ BPDia3\)/2",
    ],
    "seeds": [r"compactness = 4\*pi\*area/perimeter\^2"],
    "diamonds": [r"depth = 200\*z/\(x \+ y\)"],
    "diabetes": [r"s1 = s2 \+ s3 \+ exp\(s5\)/5"],
}


def load(name, folder):
    if name == "diabetes":
        return load_diabetes(scaled=False, as_frame=True).data
    return pd.read_csv(Path(folder, f"{name}.csv.gz"))


def imaginary_beans(rng, n=200):
    """Return rows that obey the ten definitions of the dry bean table, and nothing else."""
    area, perimeter, major, ratio, convex, extent = rng.uniform(1.1, 9, (6, n))
    minor, diameter = major / ratio, np.sqrt(4 * area / np.pi)
    return pd.DataFrame(
        {
            "Area": area,
            "Perimeter": perimeter,
            "MajorAxisLength": major,
            "MinorAxisLength": minor,
            "AspectRation": ratio,
            "Eccentricity": np.sqrt(1 - ratio**-2),
            "ConvexArea": convex,
            "EquivDiameter": diameter,
            "Extent": extent,
            "Solidity": area / convex,
            "roundness": 4 * np.pi * area / perimeter**2,
            "Compactness": diameter / major,
            "ShapeFactor1": major / area,
            "ShapeFactor2": area / major**3,
            "ShapeFactor3": (diameter / major) ** 2,
            "ShapeFactor4": 4 * area / (np.pi * major * minor),
        }
    )


def rank(equations, rows):
    """Count the independent equations, from their numerical gradients at the first row."""
    row = rows.iloc[0].to_numpy()
    moved = pd.DataFrame(row * (1 + 1e-6 * np.eye(len(row))), columns=rows.columns)
    gradients = np.array([each.residuals(moved) for each in equations])
    return np.linalg.matrix_rank(gradients / np.abs(gradients).max(axis=1, keepdims=True), 1e-4)
