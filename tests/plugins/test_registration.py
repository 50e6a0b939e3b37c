"""Registering, listing and withdrawing plugins in the running process."""

import types

import pytest

import spofe
from spofe.plugins import ComponentInfo, available, register, unregister
from spofe.plugins._resolve import resolve


class Plugin:
    def __init__(self, name="mine"):
        self.name = name

    @spofe.hookimpl
    def spofe_kernels(self):
        return {self.name: spofe.kernels.Linear}


def as_module():
    module = types.ModuleType("Plugin")
    module.spofe_kernels = spofe.hookimpl(lambda: {"mine": spofe.kernels.Linear})
    return module


@pytest.mark.parametrize("plugin", [Plugin, Plugin(), as_module()])
def test_a_class_object_or_module_comes_and_goes(plugin):
    before = available()
    register(plugin)
    register(plugin)
    assert [i for i in available() if i not in before] == [
        ComponentInfo("kernel", "mine", "Plugin", "")
    ]
    unregister(plugin)
    assert available() == before


def test_a_provider_has_the_given_name_and_is_withdrawn_by_it():
    register(Plugin(), name="lab", version="0.3")
    assert resolve("kernel", "mine").info == ComponentInfo("kernel", "mine", "lab", "0.3")
    unregister("lab")
    with pytest.raises(spofe.SpofeError, match="Unknown kernel 'mine'"):
        resolve("kernel", "mine")


def test_a_second_offer_of_a_name_does_not_win():
    register(Plugin(), name="first")
    register(Plugin(), name="second")
    with pytest.raises(spofe.SpofeError, match=r"'first' and 'second'.*unregister"):
        resolve("kernel", "mine")


def test_built_in_names_are_reserved_within_their_role():
    with pytest.raises(spofe.SpofeError, match=r"'rbf'.*reserved"):
        register(Plugin("rbf"))
    with pytest.raises(spofe.SpofeError, match="'spofe' is reserved"):
        register(Plugin(), name="spofe")
    register(Plugin("lasso"))
    assert resolve("kernel", "lasso").info.provider == "Plugin"
    assert resolve("statistic", "lasso").info.provider == "spofe"


@pytest.mark.parametrize("plugin", ["spofe", spofe.kernels, "absent", Plugin()])
def test_only_a_registered_plugin_can_be_withdrawn(plugin):
    with pytest.raises(spofe.SpofeError, match="not a registered plugin"):
        unregister(plugin)


def test_a_component_is_not_a_plugin():
    with pytest.raises(spofe.SpofeError, match=r"'RBF'.*offers nothing.*spofe_kernels"):
        register(spofe.kernels.RBF())


@pytest.mark.parametrize(
    ("role", "names"),
    [
        ("kernel", "rbf cosine sigmoid rff linear polynomial laplacian"),
        ("knockoffs", "second_order gaussian fixed_x"),
        (
            "statistic",
            "lasso lasso_squared lasso_cv lasso_path mlr ridge ols marginal random_forest",
        ),
        ("calibrator", "empirical lognormal normal exponential kde bh"),
    ],
)
def test_the_built_ins_are_listed_like_any_plugin(role, names):
    built_in = {info for info in available(role) if info.provider == "spofe"}
    assert built_in == {ComponentInfo(role, n, "spofe", spofe.__version__) for n in names.split()}


def test_an_unknown_role_lists_the_roles():
    with pytest.raises(spofe.SpofeError, match=r"Did you mean 'kernel'\?.*calibrator"):
        available("kernels")
