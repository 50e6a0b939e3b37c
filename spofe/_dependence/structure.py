"""How rows depend on each other, as declared or as noticed, and the groups that allow for it."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from .._checks.trusted import CompleteCases
from .._errors import Notes, counted, listing
from .._messages import arg
from .._numerics.held_out import Regressions
from .._numerics.rows import Beside, Mapped, Rows, stacked
from .._numerics.tags import CLUSTER, KEPT, N_TAGS, TIME, tags_of, untagged
from .._table.encoding import Encoding
from .._table.reading import Reading
from .._table.table import EncodedTable, RawCells
from .._table.units import FEWEST_GROUPS
from ..contracts import Array
from . import repeats, serial
from .cycles import Cycles, find_cycles, with_drift
from .grouping import Grouping, by_cluster, by_time
from .jackknife import most_groups
from .stretches import MEMORIES_A_BLOCK, MOST_BLOCKS, STEPS

_FEWEST_BLOCKS = 20
# A random walk has no memory for a block to outlast, so only the longest blocks will do.
_BLOCKS_UNDER_DRIFT = FEWEST_GROUPS
_FAINT = 0.25
_ROWS_A_TERM = 10
# Copies are told by a hash of this many values. Rows that share one by chance do no harm.
_HASHES = 4096


@dataclass(frozen=True)
class Dependence:
    """What the clusters and the order of time are, in words. None where there is none."""

    cluster: str | None = None
    time: str | None = None
    #: Whether the clusters are copies of a row, and whether the order in time was only noticed.
    copies: bool = False
    noticed: bool = False
    #: Noticed, but so weak that columns which drift are more likely sorted than wandering.
    faint: bool = False
    #: Whether the clusters are units that were only noticed.
    units: bool = False

    def tagged(self, rows: Rows) -> Rows:
        return Mapped(rows, _tag_copies, rows.n, rows.width) if self.copies else rows


def _tag_copies(block: Array) -> Array:
    block = block.copy()
    block[:, CLUSTER] = repeats.row_hashes(untagged(block)) % np.uint64(_HASHES)
    return block


def declared(reading: Reading) -> Dependence:
    tagger = reading.cells.tagger
    cluster, time = (label.shown if label else None for label in (tagger.cluster, tagger.time))
    return Dependence(cluster, time, units=bool(cluster) and not reading.requested.cluster)


def notice(reading: Reading, cases: CompleteCases, fits: Regressions, notes: Notes) -> Dependence:
    """Add to what was declared any dependence that the rows show, and warn of it."""
    found, asked = declared(reading), reading.requested
    rows = cases.earliest
    look = asked.cluster is None and not (found.time or found.cluster)
    if look and (share := repeats.copied_share(untagged(cases.sample), cases.rows.n)):
        amount = f"{share:.0%} of the" if len(cases.sample) == cases.rows.n else "Many"
        notes.problem(
            f"{amount} rows repeat another, too many for chance. The tests count each set of "
            "copies as a cluster. If they are separate observations, pass "
            f"{arg('cluster', False)}.",
            warn=True,
        )
        found = replace(found, cluster="identical rows", copies=True)
        rows = rows[np.sort(np.unique(repeats.row_hashes(untagged(rows)), return_index=True)[1])]
    if asked.time is not None or len(rows) < 2 * FEWEST_GROUPS:
        return found

    # With few rows for each term, the regressions would soak up the dependence itself. But a
    # design's interactions, if left in the residuals, would follow its pattern.
    variables, ample = fits.responses.groups, cases.rows.n >= _ROWS_A_TERM * len(fits.root)
    in_full = ample or serial.designed_columns(untagged(rows), variables).any()
    residuals = (fits.residuals if in_full else serial.linear_residuals)(untagged(rows))
    if found.cluster and not found.copies:
        strength = serial.dependence_across(residuals, rows[:, CLUSTER], variables)
    else:
        strength = serial.dependence(untagged(rows), residuals, variables)
    if not strength:
        return found
    order = "the time index" if reading.cells.tagger.index else "row order"
    unit, runs = reading.layout.unit, ""
    if unit and not unit.panel and not found.cluster:
        offer = arg("cluster", unit.label.name)
        runs = f" They come in runs of {unit.label.shown}: if that marks a unit, pass {offer}."
    notes.problem(
        f"Rows that are near in {order} resemble each other (autocorrelation {strength:.2f}), so "
        f"confirmation treats them as a series. Give the true structure with {arg('time')} or "
        f"{arg('cluster')}, or turn this off with {arg('time', False)}.{runs}",
        warn=True,
    )
    return replace(found, time=order, noticed=True, faint=strength < _FAINT)


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups that the jackknife deletes in turn: none, one grouping, or a panel's two."""

    groupings: list[Grouping] = field(default_factory=list)
    #: How the rows are treated, in words.
    descriptions: list[str] = field(default_factory=list)
    cycles: Cycles | None = None
    #: Why confirmation cannot be run.
    obstacle: str | None = None


def form_groups(
    found: Dependence,
    cases: CompleteCases,
    fits: Regressions,
    names: list[str],
    notes: Notes,
) -> Groups:
    """`names` has the variable of each of the complete cases' columns."""
    most, tagged = most_groups(len(fits.root)), found.tagged(cases.tagged)
    clusters = steps = None
    if found.cluster:
        clusters = by_cluster(tagged, most)
    if clusters and clusters.count == 1 and found.units:
        clusters = None
    if found.time:
        steps = by_time(cases.sample[:, TIME], STEPS)
    if steps and steps.count == 1 and found.noticed:
        steps = None
    # What was only noticed never stops the tests. Its few groups leave few degrees of freedom.
    given = (None if found.copies or found.units else clusters, None if found.noticed else steps)
    few = [each for each in given if each and each.count < FEWEST_GROUPS]
    if few:
        # A panel can do without a short side, if nothing is shared along it.
        short, residuals = few[0], fits.residuals(untagged(cases.sample))
        alone = len(few) == 2 or not (clusters and steps)
        if alone or serial.shared_effects(residuals, short(cases.sample), fits.responses.groups):
            return Groups(obstacle=_too_few(found, short))
        noun, name = ("cluster", found.cluster) if short is clusters else ("time", found.time)
        notes.add(
            f"The {counted(short.count, noun)} in {name} are too few to allow for. Rows that share "
            "one show no common effect, and confirmation takes it that there is none."
        )
        clusters, steps = (None, steps) if short is clusters else (clusters, None)

    groups = Groups()
    if clusters:
        count = "" if found.copies else f"{len(clusters.keys):,} "
        groups = Groups([clusters], [f"{count}clusters of {found.cluster}"])
    if not steps:
        return groups
    cycles, spare = None, (cases.rows.n - len(fits.root)) // 8
    measured = np.ones(len(names), dtype=bool)
    if found.noticed:  # Factors that recur in a design's order are no season.
        measured = ~serial.designed_columns(untagged(cases.sample), fits.responses.groups)
    searched = cases.sample[:, np.append(measured, np.ones(N_TAGS, dtype=bool))]
    if measured.any() and (
        cycles := find_cycles(searched, cases.earliest, fits.responses.groups[measured], spare)
    ):
        without = partial(cycles.removed, cycles.amplitudes(cases.sample))
        tagged = Mapped(tagged, without, tagged.n, tagged.width)
    memory = serial.Memory(0, np.zeros(len(names), dtype=bool))
    if not found.faint:
        memory = serial.memory(tagged, steps, fits.responses.groups)
    drifting = list(dict.fromkeys(repr(names[j]) for j in np.flatnonzero(memory.wandering)))
    if cycles:
        periods = dict.fromkeys(f"{round(1 / (f * cycles.step), 1):,g}" for f in cycles.frequencies)
        notes.problem(
            f"Columns follow cycles (periods, in steps: {listing(periods, 4)}). Columns that "
            "share a cycle would seem related, so confirmation holds the cycles fixed."
        )
    wanted = 1 / max(MEMORIES_A_BLOCK * memory.reach, 1 / min(most, MOST_BLOCKS))
    n_blocks = max(_FEWEST_BLOCKS, round(wanted))
    if len(drifting) > 1:  # It takes two such series to mislead a test.
        n_blocks, cycles = _BLOCKS_UNDER_DRIFT, with_drift(cycles, cases.sample)
        notes.problem(_drift(found, drifting))
    blocks = by_time(cases.sample[:, TIME], n_blocks)
    description = f"a series in {found.time}, cut into {blocks.count} blocks"
    return Groups([*groups.groupings, blocks], [*groups.descriptions, description], cycles=cycles)


def _too_few(found: Dependence, short: Grouping) -> str:
    argument, name = ("cluster", found.cluster) if short.tag == CLUSTER else ("time", found.time)
    return (
        f"{name} has {counted(short.count, argument)}, and allowing for them needs "
        f"{FEWEST_GROUPS}; to draw conclusions about just these, leave out {arg(argument)} and "
        "analyse that column as a factor"
    )


def _drift(found: Dependence, drifting: list[str]) -> str:
    other = f", or pass {arg('time', False)} if the order of the rows means nothing" * found.noticed
    if found.cluster and not found.copies and not found.noticed:
        other = f", or pass {arg('time', False)} if the clusters share no drift"
    return (
        f"These drift like a trend or a random walk: {listing(drifting, 5)}. Such series seem "
        "related when they are not, so confirmation holds the slow drift fixed and uses few, long "
        f"blocks. It may find less than in the changes from row to row; analyse those{other}."
    )


def _fitted(encoding: Encoding, block: Array) -> Array:
    block = block[block[:, KEPT] > 0]
    return np.hstack([encoding.scaled(untagged(block)), tags_of(block)])


def with_tags(table: EncodedTable, cells: RawCells, found: Dependence) -> EncodedTable:
    """Let the table keep its rows' clusters and times, for cross-validation."""
    if not (found.cluster or found.time):
        return table
    n, width = table.rows.n, table.rows.width
    tagged = found.tagged(Mapped(cells.rows, partial(_fitted, table.encoding), n, width + N_TAGS))
    if table.rows.local:
        tagged = Beside(table.rows, stacked(Mapped(tagged, tags_of, n, N_TAGS)))
    return replace(table, tagged=tagged)
