"""The ranking, confirmation, knockoffs and equations give what the last stored release gave.

To change one of them on purpose, take its case out of `golden.CASES` until the next release.
"""

import gzip
import json

import pytest

from tests.release import golden
from tests.release.keeping import FIXTURES

STORED = json.loads(gzip.decompress((FIXTURES / "0.3.0" / "golden.json.gz").read_bytes()))
# The lasso stops at a tolerance, so another BLAS may end it a step sooner or later.
TOLERANCES = {
    "scores": {"rel": 1e-3, "abs": 1e-5},
    "qvalues": {"rel": 1e-4, "abs": 0},
    **{key: {"rel": 1e-6} for key in ("eigenvalues", "coef", "partial_r2")},
}


@pytest.mark.parametrize("name", golden.CASES)
def test_the_answer_is_the_stored_one(name):
    now = golden.answer(name, STORED["tables"])
    for key, was in STORED["answers"][name].items():
        wanted = pytest.approx(was, **TOLERANCES[key]) if key in TOLERANCES else was
        assert now[key] == wanted, key
