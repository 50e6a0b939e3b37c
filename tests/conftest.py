import pytest
from sklearn.datasets import load_diabetes

import spofe


@pytest.fixture(scope="session")
def diabetes():
    return load_diabetes(as_frame=True, scaled=False).data


@pytest.fixture(scope="session")
def result(diabetes):
    """A fit of the first 350 rows, which leaves the others as held-out rows."""
    return spofe.Spofe(diabetes[:350], n_components=12).fit(0)
