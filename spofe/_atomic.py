"""Writing a file so that it appears whole or not at all."""

import contextlib
import os
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ._errors import SpofeError


@contextlib.contextmanager
def atomic_writer(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that replaces `path` only once the block has ended without error."""
    if not isinstance(path, str | os.PathLike):
        raise SpofeError(f"path must be a file name, not {path!r}.")
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise SpofeError(f"Cannot write {os.fspath(path)!r}: it is not a file. Give a file name.")
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        refuse_read_only(path)
        # A file that replaces another is private until it has that one's owners and permissions.
        mode = 0o600 if target.exists() else 0o666
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            _copy_permissions(target.stat(), draft)
        os.replace(draft, target)
    except OSError as error:
        raise SpofeError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror or error}. "
            "Choose a folder that exists, is writable and has room."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def refuse_read_only(path: str | os.PathLike[str]) -> None:
    """Respect a file's protection, which renaming another over it would get round."""
    target = Path(path).expanduser()
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise SpofeError(
            f"Cannot write {os.fspath(path)!r}: it is read-only. Choose another name, or make the "
            "file writable."
        )


def _copy_permissions(old: os.stat_result, draft: Path) -> None:
    mode = stat.S_IMODE(old.st_mode)
    if hasattr(os, "chown"):
        for owner in (
            -1,
            old.st_uid,
        ):  # Anyone in a group may give it a file. Only root gives it away.
            with contextlib.suppress(OSError):
                os.chown(draft, owner, old.st_gid)
        if draft.stat().st_gid != old.st_gid:  # Another group gets only what everyone had.
            mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    draft.chmod(mode)
