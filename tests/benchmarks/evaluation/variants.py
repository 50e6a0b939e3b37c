"""Spofe's features under each choice that is compared. None of them sees the target."""

import functools
import warnings

from sklearn.linear_model import LinearRegression

import spofe

from .baselines import MOST_FEATURES
from .splits import Split


def terms(split: Split, rule: str, **options):
    results = _fit(split, **options)
    chosen = results.select(rule, k=min(MOST_FEATURES, len(results.table)))
    return chosen.transform().to_numpy(), chosen.transform(split.test).to_numpy()


def fitted_components(split: Split, **options):
    """Fit each component by all the terms: what polynomials reach when they need not be few."""
    results = _fit(split, **options)
    names = list(results.table.index)
    train, test = results.transform(terms=names), results.transform(split.test, terms=names)
    fit = LinearRegression().fit(train, results.signals)
    return fit.predict(train), fit.predict(test)


@functools.lru_cache(maxsize=8)
def _fit(split, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", spofe.SpofeWarning)
        model = spofe.Spofe(split.train, **options)
        return model.fit(
            random_state=split.seed,
            confirm=False,
            equations=False,
            interactions=False,
            progress=False,
        )
