"""The saved form of equations: in a fit's file, as JSON of one, and as a file of several."""

import json
from collections.abc import Sequence
from typing import Any

from .._codecs import Codec, each, optional, record
from .._errors import SpofeError
from .._migrations import VERSION, migrate_equation
from .._numerics.precision import Slack
from .._numerics.relations.terms import Factor
from .expression import Expression, column
from .formula import Formula
from .parsing import parse
from .products import Arranger, Product, Solution
from .searching import Found

_SLACK = optional(
    record(
        lambda **s: Slack(
            float(s["absolute"]), float(s["relative"]), int(s["digits"]), float(s["mixed"])
        ),
        *Slack._fields,
    )
)
_PRODUCT = record(Product, "coefficient", factors=each(record(Factor, "column", "kind", "number")))
_SOLUTION = record(
    Solution, "outer", front=_PRODUCT, numerator=each(_PRODUCT), denominator=each(_PRODUCT)
)
_FIGURES = {"exact": bool, "tolerance": float, "error": float, "share": float, "rows": int}


def _pack(found: Found) -> dict[str, Any]:
    formula, positions = found.formula, dict(zip(found.columns, found.positions, strict=False))
    columns = [
        {
            "name": name,
            "position": positions.get(name),
            "slack": _SLACK.pack(formula.slacks.get(name)),
            "recorded": _SLACK.pack(formula.recorded.get(name)),
        }
        for name in found.columns
    ]
    figures = {key: getattr(formula, key) for key in _FIGURES}
    return {"text": formula.written(), **figures, "columns": columns, "width": found.width}


def _sides(saved: dict[str, Any]) -> tuple[Expression, Expression, bool]:
    """Read the text, or the sums of products that stand in its place in files of format 2."""
    if "products" not in saved:
        return parse(saved["text"])
    leaves = [column(each["name"]) for each in saved["columns"]]
    solution, arranger = _SOLUTION.unpack(saved["products"]), Arranger(leaves)
    if saved["products"]["solved"]:
        return leaves[0], arranger.solved(solution), False
    return *arranger.implicit(solution.numerator), False


def _unpack(saved: dict[str, Any]) -> Found:
    columns = {each["name"]: each for each in saved["columns"]}
    slacks, recorded = (
        {name: _SLACK.unpack(each[key]) for name, each in columns.items() if each[key]}
        for key in ("slack", "recorded")
    )
    given = {key: kind(saved[key]) for key, kind in _FIGURES.items() if saved[key] is not None}
    formula = Formula(*_sides(saved), slacks=slacks, recorded=recorded, **given)
    positions = [columns.get(name, {}).get("position") for name in formula.columns]
    # Text that was corrected by hand may name columns whose places are not known.
    return Found(formula) if None in positions else Found(formula, tuple(positions), saved["width"])


EQUATION = Codec(_pack, _unpack)


def dump(found: Found) -> str:
    return json.dumps({"format_version": VERSION, "equation": _pack(found)})


def dump_all(found: Sequence[Found]) -> str:
    saved = {"format_version": VERSION, "equations": list(map(_pack, found))}
    return json.dumps(saved, indent=2, ensure_ascii=False) + "\n"


def load(text: str, several: bool = False) -> list[Found]:
    """Read what `dump` wrote in this or an earlier release, and if `several`, `dump_all` too."""
    try:
        saved = json.loads(text)
        version = saved["format_version"]
        if version <= VERSION:
            listed = saved["equations"] if several and "equations" in saved else [saved["equation"]]
            return [_unpack(migrate_equation(each, version)) for each in listed]
    except SpofeError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        remedy = "Give a file that --save wrote" if several else "Give the text from as_json()"
        raise SpofeError(f"This is not an equation. {remedy}.") from None
    raise SpofeError("This equation was saved by a newer spofe. Upgrade spofe.")
