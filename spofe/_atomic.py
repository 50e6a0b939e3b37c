"""Writing a file so that it appears whole or not at all."""

import contextlib
import os
import shutil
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
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise SpofeError(
            f"Cannot write {os.fspath(path)!r}: {error.strerror or error}. "
            "Choose a folder that exists, is writable and has room."
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
