"""The manners that every role shares, each broken by one calibrator."""

import ctypes
import random

import numpy as np
import pytest

from spofe.calibrators import Empirical
from spofe.testing import check_calibrator


class Polite:
    def pvalues(self, scores):
        self.misbehave(scores)
        return Empirical().pvalues(scores)

    def misbehave(self, scores):
        pass


class SortsInPlace(Polite):
    def misbehave(self, scores):
        scores.sort()


class WritesWhatWasThere(Polite):
    def misbehave(self, scores):
        scores *= 1


class WantsAWritableBuffer(Polite):
    def misbehave(self, scores):
        (ctypes.c_double * len(scores)).from_buffer(scores)


class UnlocksItsInput(Polite):
    def misbehave(self, scores):
        scores.flags.writeable = True
        scores *= 2


class DrawsFromNumPy(Polite):
    def misbehave(self, scores):
        np.random.rand()  # noqa: NPY002


class DrawsFromPython(Polite):
    def misbehave(self, scores):
        random.random()


class HoldsALambda(Polite):
    def __init__(self):
        self.misbehave = lambda scores: None


class Remembers:
    power = 1

    def pvalues(self, scores):
        self.power += 1
        return Empirical().pvalues(scores) ** self.power


class ForgetsWhenPickled:
    def __init__(self, power=1):
        self.power = power

    def __reduce__(self):
        return type(self), ()

    def pvalues(self, scores):
        return Empirical().pvalues(scores) ** self.power


class GuaranteesTrue(Polite):
    guarantee = True


class Raises(Polite):
    def misbehave(self, scores):
        raise ValueError("its own trouble")


def test_the_control_passes():
    check_calibrator(Polite())


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (SortsInPlace(), "writes to its input"),
        (WritesWhatWasThere(), "writes to its input"),
        (WantsAWritableBuffer(), "rejects read-only arrays"),
        (UnlocksItsInput(), "changes its input"),
        (DrawsFromNumPy(), "uses the global random state"),
        (DrawsFromPython(), "uses the global random state"),
        (HoldsALambda(), "cannot be pickled"),
        (Remembers(), "does not repeat itself"),
        (ForgetsWhenPickled(2), "gives another answer after pickling"),
        (GuaranteesTrue(), "declares guarantee=True, which must be a str"),
    ],
)
def test_bad_manners_fail(component, message):
    name = type(component).__name__
    with pytest.raises(AssertionError, match=f"The calibrator '{name}' {message}"):
        check_calibrator(component)


def test_a_components_own_error_propagates_with_its_name():
    with pytest.raises(ValueError, match="its own trouble") as caught:
        check_calibrator(Raises())
    assert "the calibrator 'Raises'" in caught.value.__notes__[0]
