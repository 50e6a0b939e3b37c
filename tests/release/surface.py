"""The public surface, as one line for each fact that a user's program can rely on.

At a release, ``python -m tests.release.surface`` adds the new lines to surface.txt. It needs R.
"""

import argparse
import dataclasses
import inspect
import subprocess
from pathlib import Path
from unittest import mock

import numpy as np

import spofe
from spofe._cli.parser import parse

SNAPSHOT = Path(__file__).with_name("surface.txt")
R_PACKAGE = Path(spofe.__file__).parents[1] / "r-wrapper"


def released(*kinds):
    lines = SNAPSHOT.read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line.split()[0] in kinds}


def signature(path, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"python {path} requires {[p.name for p in parameters if _is_required(p)]}"
    for position, p in enumerate(parameters):
        yield f"python {path} takes {p.name}"
        if p.kind is p.POSITIONAL_OR_KEYWORD:
            yield f"python {path} takes {p.name} at {position}"
        if p.default is None or isinstance(p.default, bool | int | float | str | tuple):
            yield f"python {path} takes {p.name} = {p.default!r}"


def _is_required(p):
    return p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)


def _is_ours(value):
    return (getattr(value, "__module__", None) or "").startswith("spofe")


def python(path="spofe", value=spofe):
    yield f"python {path}"
    members = []
    if inspect.ismodule(value):
        members = value.__all__
    elif inspect.isclass(value) and _is_ours(value):
        own = (name for base in value.__mro__ if _is_ours(base) for name in vars(base))
        members = [name for name in own if not name.startswith("_") or name == "__call__"]
        if dataclasses.is_dataclass(value):
            names = (field.name for field in dataclasses.fields(value))
            yield from (f"python {path}.{name}" for name in names if not name.startswith("_"))
        if issubclass(value, BaseException):
            yield from (f"python {path} is a {base.__name__}" for base in value.__mro__[1:])
        elif _is_built_by_users(value):
            yield from signature(path, value)
    elif inspect.isfunction(value) and _is_ours(value):
        yield from signature(path, value)
    for name in members:
        yield from python(f"{path}.{name}", getattr(value, name))


def _is_built_by_users(cls):
    made_by_spofe = ("SpofeResults", "Summary", "Component", "Diagnostics", "KnockoffResults")
    made_by_spofe += ("Equation", "EquationCheck", "Interactions", "Effect")
    return cls.__name__ not in made_by_spofe and not vars(cls).get("_is_protocol")


def results():
    yield from (
        f"result {c.role} {c.name}" for c in spofe.plugins.available() if c.provider == "spofe"
    )
    res = spofe.Spofe(np.random.default_rng(0).normal(size=(40, 2))).fit(0)
    yield from (f"result info has {key}" for key in res.info)
    for name in ("table", "stability", "encoding"):
        yield from (f"result {name} has {c} at {k}" for k, c in enumerate(getattr(res, name)))


def command_line():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", lambda parser, argv: parser):
        commands = parse([])._subparsers._group_actions[0].choices
    for command, parser in commands.items():
        yield f"cli {command} requires {[a.dest for a in parser._actions if a.required]}"
        for action in parser._actions:
            for flag in action.option_strings:
                yield f"cli {command} {flag} {'alone' if action.nargs == 0 else 'with a value'}"
                yield from (f"cli {command} {flag} {choice}" for choice in action.choices or ())


_R = r"""
code <- new.env()
for (file in dir("R", full.names = TRUE)) for (line in parse(file)) {
  if (is.call(line) && length(line) == 3 && is.call(line[[3]]) && line[[3]][[1]] == "function") {
    eval(line, code)
  }
}
offered <- parseNamespaceFile(basename(getwd()), dirname(getwd()))
for (name in c(offered$exports, paste(offered$S3methods[, 1], offered$S3methods[, 2], sep = "."))) {
  writeLines(paste("r", name))
  if (is.null(code[[name]])) next
  defaults <- vapply(formals(code[[name]]), deparse1, "")
  named <- names(defaults) != "..."
  by_position <- cumsum(!named) == 0
  writeLines(c(
    paste("r", name, "requires", toString(names(defaults)[named & defaults == ""])),
    sprintf("r %s takes %s", name, names(defaults)),
    sprintf("r %s takes %s at %d", name, names(defaults), seq_along(defaults))[by_position],
    sprintf("r %s takes %s = %s", name, names(defaults), defaults)[defaults != ""]
  ))
}
"""


def r():
    done = subprocess.run(
        ["Rscript", "-"], input=_R, cwd=R_PACKAGE, text=True, stdout=subprocess.PIPE, check=True
    )
    return map(str.strip, done.stdout.splitlines())


if __name__ == "__main__":
    lines = {
        *python(),
        *results(),
        *command_line(),
        *r(),
        *released("python", "result", "cli", "r"),
    }
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
