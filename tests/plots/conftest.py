import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import spofe

LONG = "the mean weighted thermal conductivity of sample {} in watts per metre and kelvin"


@pytest.fixture(scope="session")
def awkward_table():
    """`<b>` follows the product of `$x$` and `_a`, and the factor follows a square."""
    rng = np.random.default_rng(0)
    names = ["$x$", "_a", "<b>", r"$\bad{$", LONG.format(1), LONG.format(2)]
    frame = pd.DataFrame(rng.normal(size=(400, 6)), columns=names, index=range(1000, 1400))
    frame["<b>"] += 10 + 2 * frame["$x$"] * frame["_a"]
    drive = frame[r"$\bad{$"] ** 2 + 0.5 * rng.normal(size=400)
    frame["g"] = pd.cut(drive, [-np.inf, 0.2, 1.2, np.inf], labels=["_lo", "$m$", "<i>"])
    return frame


@pytest.fixture(scope="session")
def awkward(awkward_table):
    model = spofe.Spofe(awkward_table, n_components=6, calibrator="normal", time=False)
    return model.fit(random_state=0).select("top", k=8)


@pytest.fixture(scope="session")
def bare():
    """One component, linear terms, no confirmation and nothing selected."""
    values = np.random.default_rng(1).normal(size=(60, 3))
    return spofe.Spofe(values, degree=1, n_components=1).fit(random_state=0, confirm=False)


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def six_axes():
    return Figure().subplots(2, 3)
