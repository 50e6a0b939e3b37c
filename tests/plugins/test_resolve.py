"""From a name, a dict or an object to a component and the record of its origin."""

import json
import operator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import spofe
from spofe.kernels import RBF, Sigmoid
from spofe.plugins._resolve import resolve


@dataclass
class Configured:
    option: Any = (1, 2)
    hidden: str = field(default="", repr=False)

    def __call__(self, X, Y):
        return X @ Y.T


def offer_kernel(name, factory):
    class Plugin:
        @spofe.hookimpl
        def spofe_kernels(self):
            return {name: factory}

    spofe.plugins.register(Plugin)


def test_a_dict_and_an_object_resolve_alike():
    spec = {"name": "sigmoid", "gamma": 0.5}
    assert resolve("kernel", spec) == resolve("kernel", Sigmoid(gamma=0.5, coef0=1))
    assert resolve("kernel", spec).options == {"gamma": 0.5}
    assert spec == {"name": "sigmoid", "gamma": 0.5}
    assert resolve("kernel", "rbf") == resolve("kernel", RBF())


def test_an_unregistered_component_is_not_credited_to_spofe():
    class Subclass(RBF):
        pass

    def rbf(X, Y):
        return X @ Y.T

    for component, name in [(Subclass(), "Subclass"), (rbf, "rbf")]:
        info = resolve("kernel", component).info
        assert (info.name, info.provider) == (name, __name__)


@pytest.mark.parametrize(
    ("value", "recorded"),
    [
        (np.float32(0.5), 0.5),
        ((3, 4), [3, 4]),
        ({"depth": np.int64(2)}, {"depth": 2}),
        (float("inf"), "inf"),
        (Path("a.R"), "a.R"),
        (np.eye(3), "<ndarray>"),
        (list(range(100)), "<list>"),
    ],
)
def test_options_are_recorded_as_short_json(value, recorded):
    options = resolve("kernel", Configured(value, hidden="x")).options
    assert json.loads(json.dumps(options, allow_nan=False)) == options == {"option": recorded}


@pytest.mark.parametrize(
    ("role", "spec", "message"),
    [
        ("kernel", "rfb", r"Unknown kernel 'rfb'. Did you mean .*Choose from: .*laplacian, linear"),
        ("statistic", "rbf", "Unknown statistic 'rbf'. Choose from: .*lasso_cv"),
        ("kernel", {"gamma": 1}, "under the key 'name'"),
        ("kernel", {"name": "rbf", "gama": 1}, "the kernel 'rbf'.*'gama'.*It takes: gamma"),
        ("kernel", {"name": "linear", "gamma": 1}, "It takes: no options"),
        ("kernel", {"name": "rbf", "gamma": -1}, "gamma must be above 0"),
        ("kernel", RBF, r"Pass RBF\(\) instead"),
        ("kernel", None, r"callable as kernel\(X, Y\)"),
        ("knockoffs", RBF(), r"fit\(terms\)"),
        ("statistic", len, r"compute\(terms, knockoffs, signals, rng\)"),
        ("calibrator", 3, r"pvalues\(scores\)"),
    ],
)
def test_a_wrong_choice_says_what_is_wanted(role, spec, message):
    with pytest.raises(spofe.SpofeError, match=message):
        resolve(role, spec)


def test_a_factory_without_a_signature_is_just_called():
    class Compiled:
        @property
        def __signature__(self):
            raise ValueError("no signature found")

        def __call__(self):
            return operator.matmul

    offer_kernel("compiled", Compiled())
    assert resolve("kernel", "compiled").component is operator.matmul


def test_an_error_inside_a_factory_is_not_mistaken_for_wrong_options():
    offer_kernel("faulty", lambda: len(3))
    with pytest.raises(TypeError, match="has no len") as caught:
        resolve("kernel", "faulty")
    assert caught.value.__notes__ == ["Raised in the kernel 'faulty', provided by Plugin."]
