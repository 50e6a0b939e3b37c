"""The commands and their options.

An option that is not given is None and is not passed on, so that defaults live in the library.
"""

import argparse
import csv
import json
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import __version__

ROLES = ("kernel", "knockoffs", "statistic", "calibrator")
READING = (
    *("sep", "decimal", "encoding", "header", "skip_lines", "row_names", "sheet"),
    *("na_values", "default_na"),
)
#: The options that are the same keywords in `Spofe` and `find_interactions`.
QUESTION = ("outcome", "weights", "cluster", "time", "trust")
#: The options of `find_interactions` alone that name a column.
AMOUNTS = ("offset", "trials", "counts")
MODEL = (
    *("degree", "n_components", "standardize", "missing", "products_only", "screen"),
    *("solver", "n_landmarks", "max_memory", "max_levels", *QUESTION),
)
FIT = ("random_state", "n_draws", "confirm", "fdr", "progress", "equations", "interactions")
#: Each selection rule and the options that it takes, besides the fit's FDR level.
RULES = {
    "threshold": ("alpha", "adjust"),
    "top": ("k",),
    "greedy": ("k",),
    "knockoff": (),
    "confirmed": (),
    "cv": ("cv", "sizes", "order", "scoring", "y"),
}
#: The option that stands for each keyword of the library.
FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in (
        *(*READING, *ROLES, *MODEL, *FIT, *(name for names in RULES.values() for name in names)),
        *("columns", "exclude", "factors", "screen_target", "labels", "terms", "adjust_for"),
        *("family", *AMOUNTS),
    )
} | {"random_state": "--seed", "y": "--cv-target"}

_SWITCH: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
_OFF: dict[str, Any] = {"action": "store_const", "const": False}
_FORMAT: dict[str, Any] = {"choices": ("text", "csv", "html", "latex"), "default": "text"}


class _Repeated(argparse.Action):
    """Collects an option's values, also after its ``--no-`` form."""

    def __call__(self, parser: Any, args: Any, value: Any, option_string: Any = None) -> None:
        setattr(args, self.dest, [*(getattr(args, self.dest) or ()), value])


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"spofe: error: {' '.join(message.split())}. See '{self.prog} --help'.\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="spofe",
        description="Find the interactions, equations and polynomial terms that describe a table.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"spofe {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, usage, purpose, add_options in (
        ("fit", "FILE ", "analyse a table and print the summary", _fit),
        ("transform", "SAVED FILE ", "compute saved results' terms for new rows", _transform),
        ("interactions", "FILE ", "find the effects that depend on another column", _interactions),
        ("equations", "FILE ", "print the formulas that tie columns together", _equations),
        ("check", "RULES FILE ", "count the rows that pass and fail saved equations", _check),
        ("plugins", "", "list the components that can be named", _plugins),
    ):
        command = commands.add_parser(
            name,
            prog=f"spofe {name}",
            usage=f"%(prog)s {usage}[options]",
            help=purpose,
            description=f"{purpose.capitalize()}.",
            allow_abbrev=False,
        )
        add_options(command)
        command.add_argument("--traceback", action="store_true", help="show where an error arose")
    return parser.parse_args(_rewritten(argv))


def given(args: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _rewritten(argv: Sequence[str]) -> list[str]:
    """Attach the values that argparse would misread: codes such as -9,-99, and that of a switch."""
    words: list[str] = []
    for word in argv:
        if words[-1:] == ["--na-values"] and not re.match("--[a-z]", word):
            words[-1] += f"={word}"
        elif words[-1:] == ["--standardize"] and word == "rank":
            words[-1] += "=rank"
        else:
            words.append(word)
    return words


def _list(text: str) -> list[str]:
    # A message that recommends two options puts a comma between them, and may be pasted.
    line = text.replace("\n", " ").removesuffix(",")
    return next(csv.reader([line], skipinitialspace=True), [])


def _numbers(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(-\d{1,6})?(,\d{1,9}(-\d{1,6})?)*", text):
        raise argparse.ArgumentTypeError(f"expected whole numbers such as 1-3,7, not {text!r}")
    spans = [[int(end) for end in span.split("-")] for span in text.split(",")]
    return [number for span in spans for number in range(min(span), max(span) + 1)]


def _separator(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals or not key.isidentifier() or key == "name":
        raise argparse.ArgumentTypeError(f"expected OPTION=VALUE such as gamma=0.1, not {text!r}")
    for read in (json.loads, float):
        try:
            return key, read({"True": "true", "False": "false", "None": "null"}.get(value, value))
        except ValueError:
            continue
    return key, value


def _names(metavar: str = "A,B") -> dict[str, Any]:
    return {"type": _list, "action": "extend", "metavar": metavar}


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="CSV, Parquet, Excel, Stata and more; - is stdin"
    )
    add = parser.add_argument_group("reading the file (detected unless given)").add_argument
    add("--na-values", **_names(), help="more codes for a missing value, such as -999,refused")
    add("--default-na", **_SWITCH, help="whether NA, null and the like mean missing (yes)")
    add("--sep", type=_separator, metavar="CHAR", help="a character, 'tab' or 'space'")
    add("--decimal", metavar="CHAR", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header", **_SWITCH, help="whether the first row holds names")
    add("--row-names", **_SWITCH, help="whether the first column names the rows")
    add("--skip-lines", type=_numbers, action="extend", metavar="1-3,7", help="lines to leave out")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")


def _seed(add: Any, purpose: str) -> None:
    add("--seed", "--random-state", dest="random_state", type=int, metavar="N", help=purpose)


def _trust(add: Any) -> None:
    add("--trust", **_names(), help="take no value of these columns for a code or a wild cell")
    add("--trust-all", dest="trust", action="store_const", const=True, help="the same for all")


def _question(parser: argparse.ArgumentParser, *adjust: str) -> None:
    """Add the options of `QUESTION`, and the flags that name the columns to `adjust` for."""
    add = parser.add_argument_group("interactions and curves").add_argument
    add("--outcome", **_names(), help="ask about these columns alone (any column)")
    add(*adjust, dest="adjust_for", **_names(), help="columns, such as blocks, that only add")
    add("--weights", metavar="COLUMN", help="sampling weights")
    _trust(parser.add_argument_group("checks").add_argument)

    add = parser.add_argument_group(
        "rows that depend on each other (looked for unless given)"
    ).add_argument
    add(
        "--cluster",
        metavar="COLUMN",
        action=_Repeated,
        help="rows that share its value belong together; repeat for nested ones",
    )
    add("--no-cluster", dest="cluster", **_OFF, help="do not look for units or copies of rows")
    add("--time", metavar="COLUMN", help="rows are a series in this column")
    add("--no-time", dest="time", **_OFF, help="do not look for dependence in row order")


def _fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--format", **_FORMAT, help="of the summary (text)")
    add("--max-terms", type=int, metavar="N", help="terms in each section of the summary (20)")
    add("-o", "--output", metavar="PATH", help="write the table of all terms: CSV or .parquet")
    add("--report", metavar="PATH", help="write an HTML report with plots")
    add("--labels", metavar="COLUMN", help="colour the report's points by this column")
    add("--save", metavar="PATH", help="save the results, for transform or spofe.load")
    add("--rows", **_SWITCH, help="whether saved results hold the table's rows (yes)")
    add("--progress", **_SWITCH, help="a bar on stderr (in a terminal, for long fits)")

    add = parser.add_argument_group("columns").add_argument
    add("--columns", **_names(), help="use only these columns")
    add("--exclude", **_names(), help="leave these columns out")
    add("--factors", **_names(), help="treat these columns as categories")
    add(
        "--missing",
        choices=("auto", "raise", "drop", "impute"),
        help="what to do about gaps (auto)",
    )
    add("--max-levels", type=int, metavar="N", help="the most levels of a factor (20)")
    add("--screen", type=int, metavar="N", help="first keep only N columns")
    add("--screen-target", metavar="COLUMN", help="screen against this column")

    _question(parser, "--adjust-for")

    add = parser.add_argument_group("model ('spofe plugins' lists the names)").add_argument
    add("--degree", type=int, metavar="N", help="the highest degree of a term (2)")
    add("--products-only", action="store_true", default=None, help="no powers of one column")
    add("--n-components", type=int, metavar="N", help="the most kernel components (50)")
    add("--standardize", **_SWITCH, help="whether to standardise the columns first (yes)")
    add(
        "--standardize=rank",
        dest="standardize",
        action="store_const",
        const="rank",
        help="use the columns' normal scores",
    )
    for role, default in zip(ROLES, ("rbf", "second_order", "lasso", "empirical"), strict=True):
        add(f"--{role}", metavar="NAME", default=default, help="(%(default)s)")
        add(
            f"--{role}-option",
            type=_setting,
            action="append",
            metavar="KEY=VALUE",
            help="one of its options; repeat for more",
        )
    add("--solver", choices=("auto", "exact", "nystrom"), help="for the components (auto)")
    add("--n-landmarks", type=int, metavar="N", help="for the nystrom solver (as many as needed)")
    add("--max-memory", type=float, metavar="GB", help="refuse work that needs more (4)")

    add = parser.add_argument_group("fit").add_argument
    _seed(add, "repeats a run (drawn afresh, and shown in the summary)")
    add("--n-draws", type=int, metavar="N", help="knockoff draws (1)")
    add("--confirm", **_SWITCH, help="whether to test terms on the other columns (yes)")
    add("--equations", **_SWITCH, help="whether to search for equations (yes)")
    add("--interactions", **_SWITCH, help="whether to search for interactions and curves (yes)")
    add("--fdr", type=float, metavar="Q", help="the false discovery rate of each answer (0.1)")

    add = parser.add_argument_group("selection").add_argument
    add("--select", choices=RULES, default="threshold", help="the rule (threshold)")
    add("--alpha", type=float, metavar="P", help="threshold: the largest p-value (0.05)")
    add("--adjust", metavar="METHOD", help="threshold: a statsmodels adjustment, such as holm")
    add("-k", "--k", type=int, metavar="N", help="top, greedy: how many terms (20)")
    add("--cv", type=int, metavar="N", help="cv: folds (5)")
    add("--cv-target", dest="y", metavar="COLUMN", help="cv: predict this column, not the signals")
    add("--scoring", metavar="NAME", help="cv: a scikit-learn scorer for the target")
    add("--sizes", type=_numbers, metavar="5,10,20", help="cv: the numbers of terms to try")
    add("--order", choices=("score", "greedy"), help="cv: the order in which terms enter (score)")
    _reading(parser)


def _interactions(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--format", **_FORMAT, help="of the summary (text)")
    add("--max-terms", type=int, metavar="N", help="effects in each section of the summary (20)")
    add("-o", "--output", metavar="PATH", help="write the table of interactions: CSV or .parquet")
    add("--curves", metavar="PATH", help="write the table of curves")
    add("--tests", metavar="PATH", help="write every test that was run")
    add("--report", metavar="PATH", help="write an HTML report with plots")
    _question(parser, "--adjust", "--adjust-for")
    add = parser.add_argument_group("the outcome and the rows").add_argument
    add("--family", metavar="NAME", help="such as gaussian, gamma, poisson or binomial (chosen)")
    add(
        "--family-option",
        type=_setting,
        action="append",
        metavar="KEY=VALUE",
        help="one of its options, such as link=identity",
    )
    add("--offset", metavar="COLUMN", help="exposures, to which the outcome's mean is proportional")
    add("--trials", metavar="COLUMN", help="the outcome is successes, or their share, out of these")
    add("--counts", metavar="COLUMN", help="each row stands for this many")
    add = parser.add_argument_group("search").add_argument
    add("--max-levels", type=int, metavar="N", help="the most levels of a factor (20)")
    add("--columns", **_names(), help="use only these columns, besides those named above")
    add("--exclude", **_names(), help="leave these columns out")
    add("--factors", **_names(), help="treat these columns as categories")
    add("--fdr", type=float, metavar="Q", help="the false discovery rate (0.1)")
    _seed(add, "decides which rows of a long table are searched (drawn afresh)")
    _reading(parser)


def _transform(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("saved", metavar="SAVED", help="results from 'spofe fit --save'")
    group = parser.add_argument_group("output")
    group.add_argument("-o", "--output", metavar="PATH", help="CSV or .parquet, in place of stdout")
    group.add_argument("--keep", **_names(), help="copy these columns, such as an identifier")
    add = group.add_mutually_exclusive_group().add_argument
    add("--terms", **_names("a,a*b"), help="these terms, in place of the selected ones")
    add("--signals", action="store_true", help="the kernel components, in place of terms")
    _reading(parser)


def _checked_output(parser: argparse.ArgumentParser, printed: str) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--format", **_FORMAT, help=f"of the {printed} (text)")
    add(
        "--violations",
        "-o",
        "--output",
        dest="output",
        metavar="PATH",
        help="write the rows that break an equation: CSV or .parquet",
    )
    return add


def _check(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 3 if any row fails."
    parser.add_argument(
        "rules", metavar="RULES", help="from 'spofe equations --save', or one equation a line"
    )
    _checked_output(parser, "counts and the first failures")
    _reading(parser)


def _equations(parser: argparse.ArgumentParser) -> None:
    add = _checked_output(parser, "equations")
    add("--save", metavar="RULES", help="save the equations as JSON, for 'spofe check'")
    add = parser.add_argument_group("search").add_argument
    add("--columns", **_names(), help="use only these columns")
    add("--exclude", **_names(), help="leave these columns out")
    add("--factors", **_names(), help="pass over these columns, as categories")
    add("--degree", type=int, metavar="N", help="the highest degree of a polynomial (2)")
    _trust(add)
    _seed(add, "decides which rows are searched (0)")
    _reading(parser)


def _plugins(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--role", choices=ROLES, help="list only this role")
