"""The record of a fit's options and counts, which `SpofeResults.info` shows as a dict."""

from dataclasses import asdict, dataclass
from typing import Any

from .._checks.candidates import Candidates
from .._checks.screened import ScreenedOut
from .._checks.trusted import CompleteCases
from .._confirmation.confirming import GUARANTEE, Outcome
from .._messages import Message
from .._plan import Options, Plan
from .._ranking.signals import Signals
from .._table.reading import Requested
from .._table.table import EncodedTable
from .._version import __version__

# Under these names the dict has what the fit came to, so what was asked for goes under others.
_ASKED_FOR = {"n_components": "n_components_requested", "solver": "solver_requested"}


@dataclass(frozen=True)
class Provenance:
    """Where a component came from, and the options that the user set."""

    role: str
    name: str
    provider: str
    version: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Guarantees:
    pvalue: str
    knockoff: str
    confirmation: str


@dataclass(frozen=True)
class Info:
    version: str
    #: In results that an earlier version saved, an option that it did not record is None.
    options: Options
    requested: Requested
    n_rows: int
    n_rows_dropped: int
    n_columns: int
    n_terms: int
    n_components: int
    solver: str
    components: dict[str, Provenance]
    guarantees: Guarantees
    #: Why confirmation was not run, or None.
    confirmation_skipped: Message | None
    #: How it treated the rows, in words. None if it was not run, or did not record that.
    rows_treated_as: str | None
    #: The rows that it may use, and the encoded columns that it does without.
    n_rows_trusted: int
    set_aside: list[str]
    #: Whether the rows are in clusters, and in order of time, as declared or noticed.
    clustered: bool
    timed: bool
    dropped_columns: list[str]
    aliased_terms: list[str]
    screened_out: list[str]
    n_terms_screened_out: int

    def as_dict(self) -> dict[str, Any]:
        facts = asdict(self)
        given = facts.pop("options") | facts.pop("requested")
        options = {_ASKED_FOR.get(name, name): value for name, value in given.items()}
        return options | facts | {"confirmation_run": self.confirmation_skipped is None}


def describe_fit(
    plan: Plan,
    requested: Requested,
    table: EncodedTable,
    screened: ScreenedOut,
    cases: CompleteCases,
    signals: Signals,
    candidates: Candidates,
    guarantees: tuple[str, str],
    outcome: Outcome,
) -> Info:
    used = {variable.name for variable in table.encoding.variables} | set(screened.names)
    return Info(
        version=__version__,
        options=plan.options,
        requested=requested,
        n_rows=table.rows.n,
        n_rows_dropped=table.n_dropped,
        n_columns=len(table.encoding.variables),
        n_terms=len(candidates.design.terms),
        n_components=len(signals.projection.eigenvalues),
        solver=signals.solver,
        components={
            part.info.role: Provenance(**asdict(part.info), options=part.options)
            for part in plan.components
        },
        guarantees=Guarantees(*guarantees, GUARANTEE),
        confirmation_skipped=outcome.skipped,
        rows_treated_as=outcome.treatment,
        n_rows_trusted=cases.rows.n,
        set_aside=[n for j, n in enumerate(table.encoding.names) if j not in cases.columns],
        clustered=outcome.dependence.cluster is not None,
        timed=outcome.dependence.time is not None,
        dropped_columns=[name for name in table.encoding.table_names if name not in used],
        aliased_terms=candidates.aliased,
        screened_out=list(screened.names),
        n_terms_screened_out=screened.n_terms,
    )
