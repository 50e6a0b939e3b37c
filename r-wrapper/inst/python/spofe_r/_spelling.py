"""The code in spofe's messages, as it is written in R."""

from typing import Any

import spofe

_NAMES = {
    "find_interactions": "spofe_interactions()",
    "new_data": "newdata",
    "pandas.to_numeric": "as.numeric()",
    "random_state": "seed",
    "spofe.load()": "spofe_load()",
    "spofe.plugins.available()": "spofe_plugins()",
    "spofe.read_table()": "spofe_read_table()",
}


def in_r(remedy: spofe.Remedy) -> str:
    name = _NAMES.get(remedy.name, remedy.name)
    if remedy.kind == "rule":
        return f"spofe_select(fit, {name!r})"
    if remedy.kind == "name":
        return name
    return f"{name}={'' if remedy.value is None else _literal(remedy.value)}"


def _literal(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, range):
        return f"{value.start}:{value.stop - 1}"
    if isinstance(value, dict):
        return f"list({', '.join(f'{key}={_literal(each)}' for key, each in value.items())})"
    if isinstance(value, list):
        return f"c({', '.join(map(_literal, value))})"
    return repr(value)  # R reads Python's quotes and escapes.
