"""Writing files whole, and leaving nothing behind."""

import os
import signal
import stat
import subprocess
import sys

import pytest

from spofe import SpofeError
from spofe._atomic import atomic_writer
from spofe._cli.files import check_outputs

pytestmark = pytest.mark.skipif(os.name != "posix", reason="Permissions and signals are POSIX's.")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_a_read_only_file_is_kept(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    path.chmod(0o444)
    with pytest.raises(SpofeError, match="read-only"), atomic_writer(path) as file:
        file.write(b"new")
    with pytest.raises(SpofeError, match="read-only"):
        check_outputs({"--output": str(path)}, [])
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("permissions", [0o600, 0o640, 0o666])
def test_a_draft_is_private_until_it_takes_the_old_files_permissions(tmp_path, permissions):
    path = tmp_path / "private"
    path.touch()
    path.chmod(permissions)
    with atomic_writer(path):
        (draft,) = tmp_path.glob(".*.part")
        assert mode(draft) == 0o600
    assert mode(path) == permissions


def test_a_new_file_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").touch()
    with atomic_writer(tmp_path / "new"):
        pass
    assert mode(tmp_path / "new") == mode(tmp_path / "usual")


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_leaves_no_parts_of_a_large_file(tmp_path, name):
    script = f"""
import glob, signal, pandas
from spofe._cli.large import as_dask
from spofe._read.source import parsing

def parts():
    yield pandas.DataFrame(dict(a=[1.0]))
    assert glob.glob({str(tmp_path / "*/*.parquet")!r})
    with parsing("file"):
        signal.raise_signal(signal.{name})

signal.signal(signal.{name}, signal.SIG_DFL)
with as_dask(parts()):
    pass
"""
    done = subprocess.run(
        [sys.executable, "-c", script], env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    assert (done.returncode, list(tmp_path.iterdir())) == (-getattr(signal, name), [])
