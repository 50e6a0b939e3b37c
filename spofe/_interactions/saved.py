"""The file of a search on its own, whose keys are those that saved results have for it."""

from typing import Any

from .._archive import Archive
from .._migrations import VERSION, migrate
from .answer import SAVED, InteractionAnswer

FILE = Archive("spofe-interactions", lambda saved: SAVED.unpack(migrate(saved, VERSION)))


def pack(answer: InteractionAnswer, rows: bool) -> dict[str, Any]:
    answer = answer if rows else answer.without_rows()
    saved = {"format": FILE.format, "format_version": VERSION, **SAVED.pack(answer)}
    return saved if rows else saved | {"rows": None}
