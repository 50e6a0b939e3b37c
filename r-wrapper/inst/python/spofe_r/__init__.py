"""The Python side of the R package. R calls `answer` and nothing else."""

import warnings
from typing import Any

import spofe

from . import _requests
from ._callbacks import CallbackStopped
from ._spelling import in_r
from ._wire import pack, unpack

__all__ = ["answer"]


def answer(request: str, packed: dict[str, Any]) -> dict[str, Any]:
    """Run one function of `_requests`, and return its value, failure and warnings as data.

    Nothing is raised: versions of reticulate differ in what they make of an exception, and some
    crash on an interrupt.
    """
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", spofe.SpofeWarning)
        try:
            reply["value"] = getattr(_requests, request)(**unpack(packed))
        except CallbackStopped:
            pass  # R kept the condition that stopped it.
        except KeyboardInterrupt:
            reply["interrupted"] = True
        except (Exception, SystemExit) as error:
            reply["error"] = _describe(error)
    reply["warnings"] = list(
        dict.fromkeys(spofe.spell(warning.message, in_r) for warning in caught)
    )
    return pack(reply)


def _describe(error: BaseException) -> dict[str, Any]:
    refusal = isinstance(error, spofe.SpofeError)
    text = spofe.spell(error, in_r) if refusal else f"{type(error).__name__}: {error}"
    return {"message": "\n".join([text, *getattr(error, "__notes__", [])]), "refusal": refusal}
