"""The model, whose `fit` is the paper's Algorithm 1."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ._errors import Notes
from ._progress import Progress
from ._results.info import describe_fit
from ._results.results import SpofeResults
from ._results.selection import select
from ._results.state import State
from ._steps.arguments import Arguments
from ._steps.calibration import calibrate
from ._steps.confirming import run_confirmation
from ._steps.cross_products import cross_products
from ._steps.expansion import check_size, expand, polynomial_terms
from ._steps.plan import make_plan
from ._steps.reading import read
from ._steps.screening import screen
from ._steps.signals import find_signals, report_spectrum, sample_rows


@dataclass(eq=False)
class Spofe(Arguments):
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
        plan = make_plan(self, seed=random_state, n_draws=n_draws, confirm=confirm, fdr=fdr)
        notes = Notes()
        with Progress(progress) as bar:
            table, target, requested = read(self, plan, notes, bar.stage("reading"))
            table, screened = screen(table, target, plan, notes, bar.stage("screening"))
            rows = table.rows
            check_size(rows, plan)
            sample = sample_rows(rows, plan)

            signals = find_signals(rows, sample, plan, notes, bar.stage("signals"))
            report_spectrum(signals.projection, plan.n_components, notes)
            listed = polynomial_terms(rows.width, plan)
            candidates = expand(rows, table.encoding, listed, sample, notes, bar.stage("terms"))
            products = cross_products(
                rows, candidates.design, signals, plan, bar.stage("cross-products")
            )

            draws = plan.scorer.run(
                products.moments,
                products.rows,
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

        guarantees = meaning, draws.guarantee
        state = State(
            info=describe_fit(
                plan, requested, table, screened, signals, candidates, guarantees, skipped
            ),
            notes=tuple(notes.lines),
            encoding=table.encoding,
            design=candidates.design,
            cross=products.moments.cross,
            signals=products.signals,
            draws=draws,
            pvalues=pvalues,
            confirmation=confirmation,
            table=table,
            signal_values=products.values,
        )
        return SpofeResults(state, select(state, "threshold", {}))
