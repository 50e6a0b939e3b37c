"""Plugins found through real entry points. All of them call theirs "plugin", which is no clash."""

import importlib
import subprocess
import sys

import numpy as np
import pytest

import spofe
from spofe.plugins import ComponentInfo, available, problems
from spofe.plugins._resolve import resolve


def offering(*names):
    return f"""
class Dot:
    def __call__(self, X, Y):
        return X @ Y.T

@spofe.hookimpl
def spofe_kernels():
    return dict.fromkeys({names!r}, Dot)
"""


def names(provider):
    return [info.name for info in available() if info.provider == provider]


def test_an_installed_plugin_is_used_by_name_and_recorded(install):
    install("dot-kit", offering("dot"), version="2.3")
    assert ComponentInfo("kernel", "dot", "dot-kit", "2.3") in available("kernel")
    table = np.random.default_rng(0).normal(size=(80, 3))
    dot, linear = (spofe.Spofe(table, kernel=k, n_components=3).fit(0) for k in ("dot", "linear"))
    np.testing.assert_allclose(dot.weights, linear.weights)
    record = {"name": "dot", "provider": "dot-kit", "version": "2.3", "options": {}}
    assert dot.info["components"]["kernel"].items() >= record.items()


@pytest.mark.parametrize("attribute", ["Plugin", "instance"])
def test_an_entry_point_may_name_a_class_or_an_object(install, attribute):
    code = """
    class Plugin:
        @spofe.hookimpl
        def spofe_calibrators(self):
            return {"mine": spofe.calibrators.Normal}
    instance = Plugin()
    """
    install("class-kit", code, attribute=attribute)
    assert names("class-kit") == ["mine"]


def test_hooks_run_once(install):
    code = """
    calls = []
    @spofe.hookimpl
    def spofe_kernels():
        calls.append(1)
        return {"mine": spofe.kernels.Linear}
    """
    install("counting-kit", code)
    available(), resolve("kernel", "mine"), resolve("kernel", "rbf")
    assert sys.modules["counting_kit"].calls == [1]


@pytest.mark.parametrize("imported_first", [False, True])
def test_a_plugin_may_look_names_up_while_it_is_imported(install, imported_first):
    install("eager-kit", "default = spofe.calibrators.BH()\n" + offering("eager"))
    install("other-kit", offering("other"))
    if imported_first:
        importlib.import_module("eager_kit")
    assert (names("eager-kit"), names("other-kit"), problems()) == (["eager"], ["other"], [])


HOOK = "@spofe.hookimpl\ndef "


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import absent_dependency", "No module named 'absent_dependency'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "offers nothing"),
        (HOOK + "spofe_kernel(): return {}", "unknown hook 'spofe_kernel'"),
        (HOOK + "spofe_kernels(config): return {}", "config"),
        (HOOK + "spofe_kernels(): return ['a']", "must return a dict"),
        (HOOK + "spofe_kernels(): return {'a': 3}", "must return a dict"),
        (offering("half") + HOOK + "spofe_statistics(): 1 / 0", "ZeroDivisionError"),
        (offering("half") + "def spofe_statistics(): ...", "spofe_statistics must be marked"),
        (offering("half", "rbf"), "built-in names are reserved"),
    ],
)
def test_a_broken_plugin_is_reported_once_and_costs_only_itself(install, code, reason):
    install("a-kit", offering("before"))
    install("broken-kit", code)
    install("c-kit", offering("after"))
    with pytest.warns(spofe.SpofeWarning, match="'broken-kit' was skipped") as caught:
        offered = [names(provider) for provider in ("a-kit", "broken-kit", "c-kit")]
    assert offered == [["before"], [], ["after"]]
    assert len(caught) == 1
    (problem,) = problems()
    assert reason in problem
    assert resolve("kernel", "rbf").component == spofe.kernels.RBF()


@pytest.mark.filterwarnings("ignore::spofe.SpofeWarning")
def test_an_unknown_name_mentions_the_plugin_that_may_have_had_it(install):
    install("broken-kit", offering("dot"), attribute="absent")
    with pytest.raises(spofe.SpofeError, match=r"Unknown kernel 'dot'.*'broken-kit' was skipped"):
        resolve("kernel", "dot")


def test_a_clash_lists_the_providers_and_spoils_only_that_name(install):
    install("one-kit", offering("dot", "first"))
    install("two-kit", offering("dot"))
    with pytest.raises(spofe.SpofeError, match="offered by 'one-kit' and 'two-kit'"):
        resolve("kernel", "dot")
    assert resolve("kernel", "first").info.provider == "one-kit"
    assert resolve("kernel", sys.modules["two_kit"].Dot()).info.provider == "two-kit"
    spofe.plugins.unregister("one-kit")
    assert resolve("kernel", "dot").info.provider == "two-kit"


def test_an_interrupted_discovery_starts_again(install):
    install("a-kit", "import b_kit\nb_kit.interrupt_once()" + offering("first"))
    code = """
interruptions = [KeyboardInterrupt]
def interrupt_once():
    if interruptions:
        raise interruptions.pop()
"""
    install("b-kit", code + offering("second"))
    with pytest.raises(KeyboardInterrupt):
        available()
    assert (names("a-kit"), names("b-kit")) == (["first"], ["second"])


def test_discovery_waits_for_first_use_and_the_core_never_imports_rpy2(install, tmp_path):
    install("dot-kit", offering("dot"))
    (tmp_path / "rpy2.py").touch()  # Importable even where the real one is absent.
    code = f"""
import sys
sys.path[:] = {sys.path!r}
import numpy, spofe, spofe.plugins, spofe.testing
model = spofe.Spofe(numpy.random.default_rng(0).normal(size=(50, 3)), n_components=2)
print("dot_kit" in sys.modules)
model.fit(random_state=0).summary().as_text()
print("dot_kit" in sys.modules, "rpy2" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True", "False"], done.stderr
