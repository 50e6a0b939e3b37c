"""The model, whose `fit` is the paper's Algorithm 1."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from ._errors import Notes
from ._progress import Progress
from ._results.recording import record
from ._results.results import SpofeResults
from ._results.selection import select
from ._results.state import State
from ._steps.calibration import calibrate
from ._steps.confirming import run_confirmation
from ._steps.expansion import check_size, expand, polynomial_terms
from ._steps.plan import make_plan
from ._steps.reading import read
from ._steps.relating import relate
from ._steps.screening import screen
from ._steps.signals import find_signals, report_spectrum, sample_rows


@dataclass(eq=False)
class Spofe:
    """A table, and the choices for finding the polynomial terms that describe it.

    The constructor only stores. `fit` checks everything, and never alters the table.

    Parameters
    ----------
    data
        A pandas, Polars or Dask data frame, or a 2-d NumPy or Dask array, with one row for each
        observation. An array's columns are named ``x0``, ``x1`` and so on.
    degree
        The highest degree of a term.
    kernel, knockoffs, statistic, calibrator
        Each is a name from `spofe.plugins.available`, a dict of a name and options such as
        ``{"name": "rbf", "gamma": 0.1}``, or a configured object.
    n_components
        The most kernel components to keep.
    standardize
        Whether to bring columns to mean 0 and variance 1 before the kernel and the expansion.
    missing
        ``"raise"``, ``"drop"`` for rows with a missing value, or ``"impute"`` to fill in the
        column's mean or commonest level.
    columns, exclude
        The columns to use, by default all, and those to leave out.
    products_only
        Whether to leave out terms that hold a square or a higher power.
    screen
        Keep only this many columns, those with the highest knockoff scores.
    screen_target
        What to screen against in place of the signals: one value for each row, or the name of a
        column, which is then used for nothing else.
    solver
        ``"exact"``, ``"nystrom"``, or ``"auto"``, which is exact up to 2,000 rows. Kernels with
        finite features are always exact.
    n_landmarks
        The number of landmarks for ``"nystrom"``.
    max_memory
        Refuse a fit whose matrices are estimated to need more gigabytes than this.
    """

    data: Any = field(repr=False)
    degree: int = 2
    kernel: Any = "rbf"
    n_components: int = 50
    knockoffs: Any = "second_order"
    statistic: Any = "lasso"
    calibrator: Any = "empirical"
    standardize: bool = True
    missing: str = "raise"
    _: KW_ONLY
    columns: Iterable[Hashable] | None = None
    exclude: Iterable[Hashable] | None = None
    products_only: bool = False
    screen: int | None = None
    screen_target: Any = field(default=None, repr=False)
    solver: str = "auto"
    n_landmarks: int = 1000
    max_memory: float = 4.0

    def fit(
        self,
        random_state: Any = None,
        *,
        n_draws: int = 1,
        confirm: bool = True,
        fdr: float = 0.1,
        progress: bool | Callable[[str, int, int], object] | None = None,
    ) -> SpofeResults:
        """Rank the terms, confirm them, and select those with a p-value up to 0.05.

        Parameters
        ----------
        random_state
            A whole number that decides the run. With None or a NumPy generator one is drawn, and
            the results record it.
        n_draws
            The number of knockoff draws to average over. More give a steadier ranking.
        confirm
            Whether to test which terms predict a column that they do not contain.
        fdr
            The false discovery rate for confirmation, and the default for knockoff selections.
        progress
            Whether to show a bar. None shows one for a long fit on a terminal or in a notebook.
            A function is called with a stage's name, the amount done and the total.
        """
        plan, notes = make_plan(self, random_state, n_draws, confirm, fdr), Notes()
        with Progress(progress) as bar:
            table, target = read(self, plan, notes, bar.stage("reading"))
            table, screened = screen(table, target, plan, notes, bar.stage("screening"))
            rows = table.rows
            check_size(rows, plan)
            sample = sample_rows(rows, plan)

            signals = find_signals(rows, sample, plan, notes, bar.stage("signals"))
            report_spectrum(signals.projection, plan.n_components, notes)
            listed = polynomial_terms(rows.width, plan)
            candidates = expand(rows, table.encoding, listed, sample, notes, bar.stage("terms"))
            related = relate(rows, candidates.terms, signals, plan, bar.stage("cross-products"))

            draws = plan.scorer.run(
                related.moments,
                related.rows,
                plan.seed,
                plan.n_draws,
                notes,
                bar.stage("knockoffs"),
            )
            scores = draws.scores(signals.projection.weights).mean(axis=0)
            pvalues, meaning = calibrate(plan.calibrator, scores)
            confirmation, skipped = run_confirmation(
                table, candidates, screened, plan.confirm, notes, bar.stage("confirmation")
            )

        guarantees = {"pvalue": meaning, "knockoff": draws.guarantee}
        state = State(
            info=record(plan, table, screened, signals, candidates, guarantees, skipped),
            notes=tuple(notes.lines),
            encoding=table.encoding,
            terms=candidates.terms,
            cross=related.moments.cross,
            signals=related.signals,
            draws=draws,
            pvalues=pvalues,
            confirmation=confirmation,
            table=table,
            signal_values=related.values,
        )
        return SpofeResults(state, select(state, "threshold", {}))
