"""The paper's Algorithm 1."""

from collections.abc import Callable
from dataclasses import asdict

from .. import _validation
from .._checks.fitted import FittedTable
from .._errors import Notes, counted, warn
from .._messages import arg
from .._numerics.rows import Rows, Tick
from .._numerics.terms import count_terms
from ..contracts import Array
from .answer import Provenance, Ranking
from .calibration import calibrate
from .cross_products import cross_products
from .options import Methods, RankingOptions
from .scoring import Scorer
from .selection import Selection, by_threshold
from .signals import find_signals, report_spectrum

_MANY_TERMS = 2500


def rank(
    fitted: FittedTable,
    sample: Array,
    methods: Methods,
    options: RankingOptions,
    notes: Notes,
    stage: Callable[[str], Tick],
    meanwhile: Callable[[], object],
) -> tuple[Ranking, Selection]:
    """Rank the terms of a table, and select those with a small p-value.

    `sample` has the rows that the options wanted. `meanwhile` is called once the signals, which
    keep every core busy, are found.
    """
    rows, scorer = fitted.require_rows().rows, methods.scorer
    # 1. The signals M and their eigenvalues (S4Gen).
    signals = find_signals(rows, sample, methods.kernel, options, notes, stage("signals"))
    meanwhile()
    report_spectrum(signals.projection, options.n_components, notes)
    # 2. The polynomial terms Ψ, of which only Ψ'Ψ and Ψ'M are needed.
    sums = cross_products(rows, fitted.design, signals, scorer, stage("cross-products"))
    # 3. The knockoff statistics, weighted by the eigenvalues (WEKO).
    draws = scorer.with_names(fitted.names).run(
        sums.moments, sums.rows, options.seed, options.n_draws, notes, stage("knockoffs")
    )
    scores = draws.scores(signals.projection.weights).mean(axis=0)
    # 4. The p-values (estPVal).
    pvalues, guarantee = calibrate(methods.calibrator, scores)
    ranking = Ranking(
        options=options,
        fitted=fitted,
        components=_provenance(methods),
        signals=sums.signals,
        signal_values=sums.values,
        cross=sums.moments.cross,
        draws=draws,
        pvalues=pvalues,
        pvalue_guarantee=guarantee,
    )
    # 5. The selection (selectFeature).
    return ranking, by_threshold(ranking)


def _provenance(methods: Methods) -> dict[str, Provenance]:
    return {
        part.info.role: Provenance(**asdict(part.info), options=part.options)
        for part in methods.components
    }


def check_size(rows: Rows, scorer: Scorer, options: RankingOptions) -> None:
    """Refuse more terms than memory allows, without listing them, and warn of a slow fit."""
    count = count_terms(rows.width, options.degree, options.products_only)
    _validation.memory(
        scorer.memory(rows.n, min(count, 10**18)) + 8.0 * options.degree * min(count, 10**18),
        options.max_memory,
        f"{counted(rows.width, 'encoded column')} at degree {options.degree} give {count:,} terms, "
        "which",
        f"Keep fewer columns by screening ({arg('screen', 25)}), lower the degree",
    )
    if count > _MANY_TERMS:
        warn(
            f"Fitting {count:,} terms can take minutes. Screening ({arg('screen', 25)}) is far "
            "quicker."
        )
