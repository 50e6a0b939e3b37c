"""The interactions as one of a fit's answers: their options, their result and its saved form."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._checks.checking import TrustedRange
from .._codecs import MESSAGE, Codec, Key, each, flat, optional, record
from .._errors import Notes, SpofeError
from .._messages import Message, arg, mention
from .._numerics.rows import Indices, Tick
from .._numerics.seeds import Stream, generator
from .._options import Flag, Level, OptionSet, Seed
from .._regression import families
from .._table.reading import Reading
from .budget import affordable
from .effects import record as effect_record
from .effects.catalogue import Catalogue
from .effects.formulas import Patsy, special_labels
from .observing import ask
from .question import SAVED as _QUESTION
from .question import Question
from .remarks import remark_on
from .sample import Sample
from .scope import FEWEST_ROWS
from .search import Entry, Search, search
from .specification import Specification

# A longer table is searched on a sample of this many rows: for every outcome, or for those named.
# The first already shows an interaction that explains a thousandth of what is left.
_MOST_ROWS, _MOST_ROWS_IF_NAMED = 20_000, 100_000
# The work grows as the cube of the columns, and this many take some minutes.
_MOST_OUTCOMES = 400


@dataclass(frozen=True)
class InteractionOptions(OptionSet):
    interactions: Flag
    fdr: Level
    seed: Seed

    def rows_wanted(self, named: bool, n: int) -> Indices:
        """Name the rows to search, for outcomes that are `named` or not."""
        most = (_MOST_ROWS_IF_NAMED if named else _MOST_ROWS) * self.interactions
        if n <= most:
            return np.arange(n)
        return np.sort(generator(self.seed, Stream.INTERACTIONS).choice(n, most, replace=False))


@dataclass(frozen=True)
class TestRow:
    """One test, under the names of the public tables. A curve has no `b`."""

    outcome: str
    a: str
    b: str | None
    scale: str
    df: int
    pvalue: float
    qvalue: float
    partial_r2: float
    n: int
    removable: bool
    weight: float
    reported: bool
    #: Whether it is a change of "slope" or of "shape".
    kind: str

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(name for name in (self.outcome, self.a, self.b) if name is not None)


@dataclass(frozen=True)
class SearchFacts:
    """What was searched."""

    #: The rows of the table, and those searched.
    n_rows: int = 0
    n_rows_searched: int = 0
    n_columns: int = 0
    #: The variables that were modelled, and whether the user named them.
    outcomes: list[str] = field(default_factory=list)
    named: bool = False
    #: The hypotheses over which each false discovery rate is controlled.
    n_products: int = 0
    n_curves: int = 0
    #: What the variances allow for, in words.
    rows_treated_as: str = "independent"


@dataclass(frozen=True, eq=False)
class InteractionAnswer:
    options: InteractionOptions
    #: Why there was no search, if there was none.
    skipped: Message | None = None
    facts: SearchFacts = field(default_factory=SearchFacts)
    #: Strongest first.
    tests: tuple[TestRow, ...] = ()
    notes: tuple[Message, ...] = ()
    problems: tuple[Message, ...] = ()
    #: The rows that were searched, unless the results were saved without them.
    question: Question | None = None
    #: The table's labels that a formula must know of, by their names.
    labels: dict[str, str | int] = field(default_factory=dict)
    #: In place of the rows, the effects of all that was reported.
    kept: tuple[effect_record.Described, ...] = ()
    #: Models of the search that spare the reported effects a second one. They are not saved.
    models: tuple[Specification, ...] = ()

    @cached_property
    def effects(self) -> Catalogue:
        reported = {
            test.key: test.b is not None and test.kind == "shape"
            for test in self.tests
            if test.reported
        }
        return Catalogue(self.question, reported, Patsy(self.labels), self.kept, self.models)

    def without_rows(self) -> "InteractionAnswer":
        return replace(self, question=None, models=(), kept=self.effects.all_reported())

    def info(self) -> dict[str, Any]:
        return {"interactions": self.options.interactions}


SAVED = record(
    InteractionAnswer,
    options=InteractionOptions.key(),
    skipped=Key("interactions.skipped", optional(MESSAGE)),
    facts=Key("interactions.facts", flat(SearchFacts)),
    tests=Key("interactions.tests", each(flat(TestRow))),
    notes=Key("interactions.notes", each(MESSAGE)),
    problems=Key("interactions.problems", each(MESSAGE)),
    question=Key("rows.interaction_rows", optional(_QUESTION)),
    labels=Key("interactions.labels", Codec(lambda labels: [*map(list, labels.items())], dict)),
    kept=Key("interactions.effects", each(effect_record.SAVED)),
)


def not_searched(options: InteractionOptions) -> InteractionAnswer:
    return InteractionAnswer(options, Message(arg("interactions", False)))


def search_interactions(
    reading: Reading,
    trusted: TrustedRange,
    equations: Mapping[tuple[str, ...], str],
    options: InteractionOptions,
    notes: Notes,
    tick: Tick,
    family: Mapping[str, str] | None = None,
) -> InteractionAnswer:
    """Search a table. The answer keeps all the `notes`, those made before it too."""
    n = reading.cells.survey.n
    positions = options.rows_wanted(bool(reading.requested.outcome), n)
    question = ask(reading, trusted, positions, equations, options.fdr, notes)
    if obstacle := _obstacle(question):
        return InteractionAnswer(options, Message(obstacle), notes=tuple(notes.lines))
    question = _with_family(question, family) if family else question
    question, n_searched = affordable(question, len(positions), options.seed)
    if n_searched < n:
        more = f" Naming an {arg('outcome')} raises that to {_MOST_ROWS_IF_NAMED:,}."
        notes.add(
            f"Interactions and curves were searched for in a random {n_searched:,} of the "
            f"{n:,} rows.{more * (not question.outcomes)}"
        )
    found = search(question, tick)
    remark_on(question, found, notes)
    entries = sorted(found.products + found.curves, key=lambda e: (e.qvalue, e.test.log_p))
    names = question.sample.names
    facts = SearchFacts(
        n_rows=n,
        n_rows_searched=question.sample.n,
        n_columns=len(names),
        outcomes=[names[each.variable] for each in found.outcomes if each.models],
        named=bool(question.outcomes),
        n_products=found.n_products,
        n_curves=found.n_curves,
        rows_treated_as=_treatment(reading, question, found),
    )
    rank = _roles(question.sample)
    tests = tuple(_row(entry, names, rank, options.fdr) for entry in entries)
    lines, problems = tuple(notes.lines), tuple(notes.problems)
    labels = special_labels(reading.source.names, reading.source.labels)
    told = (entry.searched for entry in entries if entry.qvalue <= options.fdr or facts.named)
    models = tuple(searched.model for searched in dict.fromkeys(told))
    firsts = (each.models[0] for each in found.outcomes if each.models)
    question = replace(question, families={names[m.outcome]: m.model.family.saved for m in firsts})
    return InteractionAnswer(
        options, None, facts, tests, lines, problems, question, labels, models=models
    )


def _with_family(question: Question, spec: Mapping[str, str]) -> Question:
    names = question.sample.names
    for j in question.outcomes:
        response = question.response(j, ~np.isnan(question.sample.variables[j].values))
        if why := families.family(**spec).objection(response):
            raise SpofeError(
                f"{names[j]!r} {why}, so it cannot have the {spec['name']} {mention('family')}. "
                f"Choose another, or leave out {arg('family')} to have one chosen."
            )
    return replace(question, families={names[j]: spec for j in question.outcomes})


def _obstacle(question: Question) -> str | None:
    count = len(question.predictors)
    if question.sample.n < FEWEST_ROWS:
        return f"a test needs at least {FEWEST_ROWS} rows"
    if count < 2 - bool(question.outcomes):
        return "a test needs an outcome and at least one other column"
    if count > _MOST_OUTCOMES and not question.outcomes:
        return (
            f"{count:,} columns are too many to try each as the outcome; name one with "
            f"{arg('outcome')}, or choose at most {_MOST_OUTCOMES} with {arg('columns')}"
        )
    return None


def _treatment(reading: Reading, question: Question, found: Search) -> str:
    tagger, sample, parts = reading.cells.tagger, question.sample, []
    if sample.clusters is not None:
        name = tagger.cluster.shown if tagger.cluster else "identical rows"
        parts.append(f"{len(np.unique(sample.clusters)):,} clusters of {name}")
    if tagger.time:
        parts.append(f"a series in {tagger.time.shown}")
    elif any(model.series for each in found.outcomes for model in each.models):
        parts.append("a series where their order shows one")
    weighted = f", weighted by {reading.weights.shown}" if reading.weights else ""
    return (" and ".join(parts) or "independent") + weighted


def _roles(sample: Sample) -> list[tuple[int, int]]:
    """Rank the variables for the place of a, whose effect is described at each value of b.

    A number comes before a factor, a number with more values first, and a factor with fewer.
    """
    sizes = (len(np.unique(each.values[~np.isnan(each.values)])) for each in sample.variables)
    return [(1, k) if v.levels else (0, -k) for v, k in zip(sample.variables, sizes, strict=True)]


def _row(entry: Entry, names: list[str], rank: list[tuple[int, int]], fdr: float) -> TestRow:
    a, *b = (names[j] for j in sorted(entry.term, key=rank.__getitem__))
    return TestRow(
        outcome=names[entry.searched.outcome],
        a=a,
        b=b[0] if b else None,
        scale=entry.searched.model.family.scale,
        df=entry.test.df,
        pvalue=float(np.exp(entry.log_p)),
        qvalue=entry.qvalue,
        partial_r2=entry.test.partial_r2,
        n=entry.searched.basis.n,
        removable=entry.removable,
        weight=float(np.exp(entry.log_weight)),
        reported=entry.qvalue <= fdr,
        kind="shape" if not b or entry.test.changes_shape else "slope",
    )
