"""The model, whose `fit` reads and checks a table and puts the answers together."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from . import _validation
from ._checks.candidates import expand
from ._checks.checked import check
from ._checks.fitted import FittedTable
from ._confirmation.answer import ConfirmationOptions
from ._confirmation.confirming import run_confirmation
from ._dependence.structure import with_tags
from ._dependence.units import notice_units
from ._equations.answer import EquationOptions, search_equations
from ._errors import Notes
from ._finding import search_in_fit, whole_reading
from ._fit import Fit
from ._interactions.answer import InteractionAnswer, InteractionOptions
from ._numerics.background import Background, worthwhile
from ._numerics.rows import Indices, Tick
from ._numerics.threads import sharing_cores
from ._progress import Progress
from ._ranking.algorithm import check_size, rank
from ._ranking.options import Methods, RankingOptions
from ._ranking.screening import screen
from ._results.results import SpofeResults
from ._table.reading import ColumnArguments, TableOptions, keep_iterators, read
from ._version import __version__


@dataclass(eq=False)
class Spofe:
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
        ``"rank"`` first replaces numbers by their normal scores, for the ranking and confirmation.
    missing
        ``"raise"``, ``"drop"`` for rows with a missing value, or ``"impute"`` to fill in the
        column's mean or commonest level for the ranking. No test uses a filled value. ``"auto"``
        leaves out columns that are mostly missing, and then drops rows if that loses at most a
        fifth of them, or else imputes. It warns of what it did.
    columns, exclude
        The columns to use, by default all, and those to leave out.
    products_only
        Whether to leave out terms that hold a square or a higher power.
    screen
        Keep only this many columns: those in significant squares or products, if there is no
        target, and those with the highest knockoff scores.
    screen_target
        What to screen against in place of the signals: one value for each row, or the name of a
        column, which is then used for nothing else.
    solver
        ``"exact"``, ``"nystrom"``, which approximates the kernel from landmarks, or ``"auto"``.
        That is exact up to 2,000 rows, unless it is left to choose the landmarks and finds that a
        quarter as many as rows are enough. Kernels with finite features are always exact.
    n_landmarks
        The number of landmarks. By default it is 350 or 600, if those approximate the kernel well
        on a sample of the rows, and otherwise 1,000.
    max_memory
        Refuse a fit whose matrices are estimated to need more gigabytes than this.
    cluster, time
        What rows that belong together share, such as a patient, and when each row was observed.
        Each is the name of a column, which then stays out of the analysis, or of a level of the
        index, or one value for each row. Together they make a panel. For nested clusters, list
        their columns, widest first. The tests and cross-validation allow for them. By default
        spofe looks for units, for copied rows and for dependence in the order of the rows, and
        False turns that off.
    max_levels
        The most levels that a factor may have.
    outcome, adjust, weights
        For the interactions and curves, as in `find_interactions`. The columns that they name stay
        out of the ranking and confirmation, which use no weights.
    trust
        Columns in which no value is to be taken for a missing-value code or a wild cell, or True
        for all.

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

    data: Any = field(repr=False)
    degree: int = 2
    kernel: Any = "rbf"
    n_components: int = 50
    knockoffs: Any = "second_order"
    statistic: Any = "lasso"
    calibrator: Any = "empirical"
    standardize: bool | Literal["rank"] = True
    missing: str = "auto"
    _: KW_ONLY
    columns: Iterable[Hashable] | None = None
    exclude: Iterable[Hashable] | None = None
    products_only: bool = False
    screen: int | None = None
    screen_target: Any = field(default=None, repr=False)
    solver: str = "auto"
    n_landmarks: int | None = None
    max_memory: float = 4.0
    cluster: Any = field(default=None, repr=False)
    time: Any = field(default=None, repr=False)
    max_levels: int = 20
    outcome: Any = None
    adjust: Any = None
    weights: Any = field(default=None, repr=False)
    trust: Any = None

    def fit(
        self,
        random_state: Any = None,
        *,
        n_draws: int = 1,
        confirm: bool = True,
        fdr: float = 0.1,
        progress: bool | Callable[[str, int, int], object] | None = None,
        equations: bool = True,
        interactions: bool = True,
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
            The false discovery rate for interactions, for curves and for confirmation, and the
            default for knockoff selections.
        progress
            Whether to show a bar. None shows one for a long fit on a terminal or in a notebook.
            A function is called with a stage's name, the amount done and the total.
        equations
            Whether to search for formulas that the columns obey, as `find_equations` does.
        interactions
            Whether to search for interactions and curves, as `find_interactions` does.

        Returns
        -------
        SpofeResults
        """
        keep_iterators(self)
        run: dict[str, Any] = {
            "n_draws": n_draws,
            "confirm": confirm,
            "fdr": fdr,
            "equations": equations,
        }
        run |= {"interactions": interactions, "seed": _validation.seed(random_state)}
        return _run(vars(self) | run, progress)


def _run(given: Mapping[str, Any], progress: Any) -> SpofeResults:
    """Check all the arguments that are `given`, before any row is read, and then do the work."""
    for_ranking, for_table = RankingOptions.checked(given), TableOptions.checked(given)
    for_confirmation = ConfirmationOptions.checked(given)
    for_equations = EquationOptions.checked(given)
    for_interactions = InteractionOptions.checked(given)
    methods, columns, notes = Methods.checked(given), ColumnArguments.among(given), Notes()

    def wanted(n: int) -> Indices:
        searched = np.union1d(for_equations.rows_wanted(n), for_interactions.rows_wanted(False, n))
        return np.union1d(for_ranking.rows_wanted(n), searched)

    with Progress(progress) as bar, sharing_cores(), ExitStack() as beside:
        reading = read(given["data"], columns, for_table, wanted, notes, bar.stage("reading"))
        reading = notice_units(reading, notes)
        if reading.weights:
            notes.add("The ranking, confirmation and the equations do not use the weights.")
        own = Notes(quiet=True)
        whole = whole_reading(given["data"], columns, reading, for_interactions, own)
        search = partial(search_equations, whole, for_equations)
        at_once = worthwhile(reading.table.rows)
        searching = beside.enter_context(Background(search, at_once))

        table, out = screen(reading, methods.kernel, for_ranking, notes, bar.stage("screening"))
        check_size(table.rows, methods.scorer, for_ranking)
        checked = check(reading, notes, (table, out))

        def find(_: Notes, tick: Tick) -> InteractionAnswer:
            return search_in_fit(whole, checked, searching.awaited(), for_interactions, own, tick)

        finding = beside.enter_context(Background(find, at_once))
        sample = reading.sample(table, for_ranking.rows_wanted)
        candidates = expand(checked, sample, for_ranking, notes, bar.stage("terms"))
        fitted = FittedTable.of(checked, candidates)

        # Confirmation starts when the ranking has cores to spare.
        confirm = partial(run_confirmation, checked, candidates, for_confirmation)
        confirming = cache(lambda: beside.enter_context(Background(confirm, at_once)))
        ranking, selection = rank(
            fitted, sample, methods, for_ranking, notes, bar.stage, confirming
        )
        confirmation, dependence = confirming().result(notes, bar.stage("confirmation"))
        equations = searching.result(notes, bar.stage("equations"))
        found = finding.result(notes, bar.stage("interactions"))

        tagged = with_tags(fitted.require_rows(), checked.cells, dependence)
        clustered, timed = dependence.cluster is not None, dependence.time is not None
        fitted = fitted.with_dependence(tagged, clustered, timed)

    fit = Fit(
        version=__version__,
        notes=tuple(notes.lines),
        problems=tuple(notes.problems),
        fitted=fitted,
        ranking=replace(ranking, fitted=fitted),
        confirmation=confirmation,
        equations=equations,
        interactions=found,
    )
    return SpofeResults(fit, selection)
