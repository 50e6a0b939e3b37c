"""Every built-in component conforms."""

import subprocess
import sys

import pytest

import spofe
from spofe import testing

BUILT_IN = [(i.role, i.name) for i in spofe.plugins.available() if i.provider == "spofe"]


@pytest.mark.parametrize(("role", "name"), BUILT_IN)
def test_each_passes_by_name(role, name):
    getattr(testing, f"check_{role}")(name)


@pytest.mark.parametrize(("name", "method"), [("gaussian", "mvr"), ("fixed_x", "sdp")])
def test_other_methods_pass_as_dicts(name, method):
    testing.check_knockoffs({"name": name, "method": method})


def test_what_is_no_component_is_refused():
    with pytest.raises(spofe.SpofeError, match=r"pvalues\(scores\)"):
        testing.check_calibrator(spofe.kernels.RBF())


def test_the_checks_need_no_pytest_and_survive_optimisation():
    code = f"""
import sys
sys.path[:] = {sys.path!r}
sys.modules["pytest"] = None
import numpy, spofe.testing
spofe.testing.check_kernel("rbf")
spofe.testing.check_kernel(numpy.add)
"""
    done = subprocess.run([sys.executable, "-O", "-c", code], capture_output=True, text=True)
    assert "AssertionError: The kernel 'add' gives a block of shape" in done.stderr
