"""The baselines. Each maps a split to training and test features, best first if it ranks them."""

import numpy as np
from sklearn.decomposition import PCA, FastICA, KernelPCA, TruncatedSVD
from sklearn.feature_selection import RFE
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import LassoCV, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer, PolynomialFeatures, scale

from .splits import Split, standardised

MOST_FEATURES = 150
SPARSE_ROWS = 300
SIGMOID_ROWS = 2_000


def no_features(split: Split):
    return _take(columns(split), [])


def columns(split: Split):
    return split.train, split.test


def pca(split: Split):
    return _through(PCA(), split)


def ica(split: Split):
    return _through(FastICA(random_state=split.seed), split)


def svd(split: Split):
    return _through(TruncatedSVD(random_state=split.seed), split)


def kpca_rbf(split: Split):
    model = KernelPCA(
        MOST_FEATURES, kernel="rbf", eigen_solver="randomized", random_state=split.seed
    )
    return _through(model, split)


def kpca_cosine(split: Split):
    """Cosine KPCA is PCA of rows scaled to unit length, with one component a column at most."""
    return _through(make_pipeline(Normalizer(), PCA()), split)


def kpca_sigmoid(split: Split):
    """Fit on a sample: the randomised solver mistakes negative eigenvalues for leading ones."""
    # scikit-learn refuses to go as deep into the spectrum as those eigenvalues.
    count = min(MOST_FEATURES, len(split.train) // 4)
    model = KernelPCA(count, kernel="sigmoid", eigen_solver="dense", remove_zero_eig=True)
    model.fit(split.train[:SIGMOID_ROWS])
    return model.transform(split.train), model.transform(split.test)


def sparse_kpca(split: Split, kernel: str):
    """Find the leading components among expansions over a few random training rows."""
    n_rows = min(SPARSE_ROWS, len(split.train))
    basis = Nystroem(kernel, n_components=n_rows, random_state=split.seed)
    model = make_pipeline(basis, PCA(svd_solver="covariance_eigh"))
    features = _through(model, split)
    variances = model[-1].explained_variance_
    return _take(features, np.flatnonzero(variances > 1e-8 * variances[0]))


def random_terms(split: Split):
    terms = _terms(split.train, split.test)
    return _take(terms, _generator(split).permutation(terms[0].shape[1]))


def columns_then_random(split: Split):
    """Take the columns in random order, then squares and products in random order."""
    terms, rng, n_columns = _terms(split.train, split.test), _generator(split), split.train.shape[1]
    products = np.arange(n_columns, terms[0].shape[1])
    return _take(terms, np.r_[rng.permutation(n_columns), rng.permutation(products)])


def rfe_terms(split: Split):
    terms = _terms(split.train, split.test)
    return _take(terms, _elimination_order(terms[0], split.y))


def rfe_columns(split: Split):
    order = _elimination_order(split.train, split.y)
    return _take(columns(split), order[: max(len(order) // 2, 1)])


def lasso(split: Split):
    terms = _terms(split.train, split.test)
    return _take(terms, np.flatnonzero(_lasso_coefficients(terms[0], split.y)))


def spore_lasso(split: Split):
    """Keep the columns that a lasso uses, then those of their terms that an adaptive lasso uses."""
    kept = _take(columns(split), np.flatnonzero(_lasso_coefficients(split.train, split.y)))
    if not kept[0].size:
        return kept
    terms = _terms(*kept)
    weights = np.abs(Ridge().fit(terms[0], split.y).coef_)
    return _take(terms, np.flatnonzero(_lasso_coefficients(terms[0] * weights, split.y)))


def _through(model, split):
    model.fit(split.train)
    return model.transform(split.train), model.transform(split.test)


def _take(features, index):
    return features[0][:, index], features[1][:, index]


def _terms(train, test):
    expansion = PolynomialFeatures(2, include_bias=False).fit(train)
    return standardised(expansion.transform(train), expansion.transform(test))


def _generator(split):
    """Start a stream apart from the one that dealt the rows."""
    return np.random.default_rng([split.seed, 1])


def _elimination_order(features, y):
    """Rank centred features by dropping the smallest ridge coefficient, one at a time."""
    # The triangular factor has the cross-products of the rows, so every ridge fit is the same.
    factor = np.linalg.qr(np.column_stack([features, y - y.mean()]), mode="r")
    elimination = RFE(Ridge(fit_intercept=False), n_features_to_select=1)
    return np.argsort(elimination.fit(factor[:, :-1], factor[:, -1]).ranking_)


def _lasso_coefficients(features, y):
    y = scale(y.astype(float))
    largest = np.abs(features.T @ y).max() / len(y)
    penalties = np.geomspace(largest, largest / 1000, 20)
    return LassoCV(alphas=penalties, cv=3, tol=1e-3).fit(features, y).coef_
