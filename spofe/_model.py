"""The model, whose `fit` is the paper's Algorithm 1."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ._arguments import Arguments
from ._checks.candidates import check_size, expand
from ._checks.checking import check_table
from ._checks.trusted import complete_cases, trusted_rows
from ._confirmation.confirming import run_confirmation
from ._dependence.structure import with_tags
from ._equations.answer import EquationOptions, search_equations
from ._errors import Notes
from ._numerics.background import Background
from ._numerics.threads import sharing_cores
from ._plan import make_plan
from ._progress import Progress
from ._ranking.calibration import calibrate
from ._ranking.cross_products import cross_products
from ._ranking.screening import screen
from ._ranking.selection import select
from ._ranking.signals import find_signals, report_spectrum, sample_positions
from ._results.info import describe_fit
from ._results.results import SpofeResults
from ._results.state import State
from ._table.reading import read


@dataclass(eq=False)
class Spofe(Arguments):
    """A table, and the choices for finding the polynomial terms that describe it.

    The constructor only stores. `fit` checks everything, and never alters the table.

    Parameters
    ----------
    data
        A pandas, Polars, Arrow or Dask table, a dict of columns, or a 2-d NumPy or Dask array, with
        one row for each observation. An array's columns are named ``x0``, ``x1`` and so on.
    degree
        The highest degree of a term.
    kernel, knockoffs, statistic, calibrator
        Each is a name from `spofe.plugins.available`, a dict of a name and options such as
        ``{"name": "rbf", "gamma": 0.1}``, or a configured object.
    n_components
        The most kernel components to keep.
    standardize
        Whether to bring columns to mean 0 and variance 1 before the kernel and the expansion.
        ``"rank"`` first replaces numbers by their normal scores, so that skewed margins do not
        pass for interactions.
    missing
        ``"raise"``, ``"drop"`` for rows with a missing value, or ``"impute"`` to fill in the
        column's mean or commonest level for the ranking. Confirmation uses no filled value.
    columns, exclude
        The columns to use, by default all, and those to leave out.
    products_only
        Whether to leave out terms that hold a square or a higher power.
    screen
        Keep only this many columns: those in significant products of three, if there is no
        target, and those with the highest knockoff scores.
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
    cluster, time
        What rows that belong together share, such as a patient, and when each row was observed.
        Each is the name of a column, which then stays out of the analysis, or of a level of the
        index, or one value for each row. Together they make a panel. Confirmation and
        cross-validation allow for them. By default spofe looks for copied rows and for dependence
        in the order of the rows, and False turns that off.
    max_levels
        The most levels that a factor may have.

    References
    ----------
    Zhang and Xiong, "Interpretable Feature Interaction via Statistical Self-supervised Learning on
    Tabular Data".

    Examples
    --------
    >>> import numpy as np, spofe
    >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 500))
    >>> res = spofe.Spofe({"a": a, "b": b, "c": a * b + noise}).fit(random_state=0)
    >>> res.findings.loc[0, ["term", "explains"]].tolist()
    ['a*b', 'c']
    """

    def fit(
        self,
        random_state: Any = None,
        *,
        n_draws: int = 1,
        confirm: bool = True,
        fdr: float = 0.1,
        progress: bool | Callable[[str, int, int], object] | None = None,
        equations: bool = True,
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
        equations
            Whether to search for formulas that the columns obey, as `find_equations` does.

        Returns
        -------
        SpofeResults
        """
        plan = make_plan(
            self, seed=random_state, n_draws=n_draws, confirm=confirm, fdr=fdr, equations=equations
        )
        notes, for_equations = Notes(), EquationOptions.checked(vars(plan))
        with Progress(progress) as bar, sharing_cores(), ExitStack() as beside:
            reading = read(
                self,
                plan,
                lambda n: np.union1d(sample_positions(n, plan), for_equations.rows_wanted(n)),
                notes,
                bar.stage("reading"),
            )
            search = partial(search_equations, reading, for_equations)
            searching = beside.enter_context(Background(search, reading.table.rows))
            table, screened = screen(reading, plan, notes, bar.stage("screening"))
            check_size(table.rows, plan)
            cells, sample = reading.cells.of(table), reading.sample(table, plan)
            cases = complete_cases(table, cells, check_table(cells, notes), plan.standardize)
            candidates = expand(table, cases, sample, plan, notes, bar.stage("terms"))
            confirmation = partial(
                run_confirmation, reading, table, cases, candidates, screened, plan
            )

            signals = find_signals(table.rows, sample, plan, notes, bar.stage("signals"))
            confirming = beside.enter_context(Background(confirmation, table.rows))
            report_spectrum(signals.projection, plan.n_components, notes)
            products = cross_products(
                table.rows, candidates.design, signals, plan, bar.stage("cross-products")
            )
            draws = plan.scorer.with_names(candidates.names).run(
                products.moments,
                products.rows,
                plan.seed,
                plan.n_draws,
                notes,
                bar.stage("knockoffs"),
            )
            scores = draws.scores(signals.projection.weights).mean(axis=0)
            pvalues, meaning = calibrate(plan.calibrator, scores)

            outcome = confirming.result(notes, bar.stage("confirmation"))
            formulas = searching.result(notes, bar.stage("equations"))
            table = with_tags(table, cells, outcome.dependence)

        guarantees = meaning, draws.guarantee
        state = State(
            info=describe_fit(
                plan,
                reading.requested,
                table,
                screened,
                cases,
                signals,
                candidates,
                guarantees,
                outcome,
            ),
            notes=tuple(notes.lines),
            problems=tuple(notes.problems),
            encoding=table.encoding,
            design=candidates.design,
            cross=products.moments.cross,
            signals=products.signals,
            draws=draws,
            pvalues=pvalues,
            confirmation=outcome.tests,
            equations=formulas,
            table=replace(table, trusted=trusted_rows(table, cases)),
            signal_values=products.values,
        )
        return SpofeResults(state, select(state, "threshold", {}))
