"""Interactions and their effects as R holds them."""

from typing import Any

import pandas as pd

import spofe

from ._saved import opened, renderings, to_bytes

#: A printed fit gives so many interactions in words.
_SENTENCES = 3


def from_bytes(saved: bytes) -> spofe.Interactions:
    return opened(saved, spofe.Interactions.load)


def describe(found: spofe.Interactions, rows: bool = True) -> dict[str, Any]:
    """Return the elements that ?spofe_interactions documents."""
    leading = found.table[["outcome", "a", "b"]].head(_SENTENCES).to_numpy()
    return {
        **{name: getattr(found, name) for name in ("table", "curves", "tests", "notes", "info")},
        "sentences": [_sentence(found, *names) for names in leading],
        "summary": renderings(found.summary()),
        "saved": to_bytes(found, rows),
    }


def _sentence(found: spofe.Interactions, outcome: str, a: str, b: str) -> str:
    try:
        return str(found.effect(outcome, a, b))
    except spofe.SpofeError:  # The test stands, even if the rows allow no estimates.
        return f"{outcome} ~ {a} x {b}"


def describe_effect(effect: spofe.Effect) -> dict[str, Any]:
    """Return the elements that ?spofe_effect documents, and what its plots draw."""
    plain = effect.to_dict()
    groups = plain.pop("groups")
    levels = {
        "level": list(dict.fromkeys(plain["predictions"].get("level", ()))),
        "a": plain.pop("a_levels"),
        "b": [value for value in groups["b"] if isinstance(value, str)],
    }
    tables = {name: _frame(plain[name], levels) for name in ("slopes", "predictions", "data")}
    turns = effect.turning_points.astype(dict.fromkeys(("estimate", "lower", "upper"), float))
    return (
        plain
        | tables
        | {
            "turning_points": turns,
            "groups": groups,
            "formula": plain["r_formula"],
        }
    )


def _frame(columns: dict[str, list[Any]], levels: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: pd.Categorical(values, levels[name])
            if levels.get(name)
            else pd.Series(values, dtype=float)
            for name, values in columns.items()
        }
    )
