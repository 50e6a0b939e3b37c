"""Pickles of interactions and effects hold their parts of a saved manifest, and its version."""

from .._errors import SpofeError
from .._migrations import VERSION, Manifest, migrate


def stamped(saved: Manifest) -> Manifest:
    return {"format_version": VERSION, **saved}


def current(saved: Manifest) -> Manifest:
    if saved["format_version"] > VERSION:
        raise SpofeError(
            f"The pickle was made by a newer spofe, in format version {saved['format_version']}; "
            f"this one reads up to version {VERSION}. Upgrade spofe."
        )
    return migrate(saved, VERSION)
