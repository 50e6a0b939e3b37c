"""Bringing a saved manifest up to the current format, one version at a time.

A step knows only JSON values and arrays, never the package's classes, so that it need not change
once it is released.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Manifest: TypeAlias = dict[str, Any]

#: The current version of the format, which saved results and equations share.
VERSION = 4


def _from_1(saved: Manifest) -> None:
    info, encoding = saved["info"], saved["encoding"]
    recorded = ("degree", "products_only", "standardize", "missing", "seed", "n_draws", "fdr")
    unknown = ("screen", "n_components", "solver", "n_landmarks", "max_memory")
    skipped = info["confirmation_skipped"]
    info["options"] = {name: info.pop(name) for name in recorded} | dict.fromkeys(unknown)
    info["options"] |= {"confirm": skipped != "confirm=False", "max_levels": 20, "equations": False}
    info["requested"] = dict.fromkeys(
        ("columns", "exclude", "screen_target", "cluster", "time", "reading")
    )
    saved["draws"]["groups"] = saved["kernel"]["state"] = None

    # A message is now a list of its parts.
    info["confirmation_skipped"] = skipped and [skipped]
    saved["notes"] = [[note] for note in saved["notes"]]
    saved["selection"]["remark"] = [saved["selection"]["remark"]]

    encoding["missing"] = info["options"]["missing"]
    for column in encoding["columns"]:
        column["variable"] = {"name": column.pop("name"), "levels": column.pop("levels")}
        column["ranks"] = None

    # Confirmation used every row and column, and named the variable that a term predicts.
    info |= {"rows_treated_as": None, "clustered": False, "timed": False}
    info |= {"n_rows_trusted": info["n_rows"], "set_aside": []}
    saved["problems"], saved["equations"] = [], []
    if saved["rows"] is not None:
        saved["rows"] |= {"trusted": None, "tags": None, "equation_rows": {}}
    names = [column["variable"]["name"] for column in encoding["columns"]]
    first_columns = np.array([*map(names.index, dict.fromkeys(names)), -1])
    tests = saved["confirmation"]
    tests["response"] = first_columns[tests.pop("explains")]
    tests["coef"] = np.full(len(tests["response"]), np.nan)


def _from_2(saved: Manifest) -> None:
    saved["info"]["options"]["interactions"] = False
    skipped = ["these results were saved by a version without them; fit again"]
    saved["interactions"] = {"skipped": skipped, "tests": [], "notes": [], "problems": []}
    saved["interactions"] |= {"facts": {"outcomes": []}, "labels": [], "effects": []}
    if saved["rows"] is not None:
        saved["rows"]["interaction_rows"] = None
    saved["equations"] = list(map(_equation_from_2, saved["equations"]))


def _equation_from_2(saved: Manifest) -> Manifest:
    """Gather what is known of each column. The sums of products stand in for the text."""
    formula = saved["formula"]
    columns = [
        {"name": name, "position": position, "slack": slack | {"mixed": 0.0}, "recorded": None}
        for name, position, slack in zip(
            saved["columns"], saved["positions"], formula["slacks"], strict=True
        )
    ]
    products = ("solved", "front", "outer", "numerator", "denominator")
    return {
        "products": {key: formula[key] for key in products},
        **{key: formula[key] for key in ("exact", "error", "share", "rows")},
        "tolerance": 0.0,
        "columns": columns,
        "width": saved["width"],
    }


# Format 3's scales as families, and what each of its effects' families predicted and was linked by.
_FAMILIES_3 = {"raw": "gaussian", "log": "lognormal", "logit": "binomial"}
_EFFECTS_3 = {
    "gaussian": ("mean", "identity"),
    "quasipoisson": ("mean", "log"),
    "binomial": ("probability", "logit"),
    "multinomial": ("probabilities", "logit"),
}


def _from_3(saved: Manifest) -> None:
    """A pickled effect has only its own key."""
    found = saved.get("interactions") or {"tests": [], "effects": [saved["effect"]]}
    for test in found["tests"]:
        test["kind"] = "shape" if test["b"] is None else "slope"
    for effect in found["effects"]:
        predicts, link = _EFFECTS_3[effect["family"]]
        predicts = "score" if effect["scale"] == "ordinal" else predicts
        effect |= {"predicts": predicts, "link": link, "per": None, "gap": None}
        for axis in filter(None, map(effect.get, ("outcome", "a", "b"))):
            axis["is_date"] = False
    if question := (saved.get("rows") or {}).get("interaction_rows"):
        # Effects are estimated anew, on the scale of each outcome's strongest test.
        scales = {test["outcome"]: test["scale"] for test in reversed(found["tests"])}
        families = [[name, {"name": _FAMILIES_3.get(own, own)}] for name, own in scales.items()]
        question |= {"size": None, "expanded": False, "families": families}
        question["sample"]["sizes"] = None
        for derivation in question["derivations"]:
            derivation["close"] = False
        for variable in question["sample"]["variables"]:
            variable |= {"dummies": [], "is_date": False}


#: The step that takes each version to the next, and its part for one equation, from format 2 on.
_STEPS: dict[int, Callable[[Manifest], None]] = {1: _from_1, 2: _from_2, 3: _from_3}
_EQUATION_STEPS: dict[int, Callable[[Manifest], Manifest]] = {2: _equation_from_2, 3: dict}


def migrate(saved: Manifest, version: int) -> Manifest:
    """Convert a manifest to `version`, in place."""
    for old in range(saved["format_version"], version):
        _STEPS[old](saved)
    return saved


def migrate_equation(saved: Manifest, version: int) -> Manifest:
    """Convert an equation that was saved on its own in `version`."""
    for old in range(version, VERSION):
        saved = _EQUATION_STEPS[old](saved)
    return saved
