"""One outcome's additive model on a given scale, and its fits with further regressors."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._numerics.rows import Indices
from ..contracts import Array
from .basis import Basis, Pair, orthonormalised
from .least_squares import Block, LeastSquares
from .likelihoods import Likelihood, Poisson
from .newton import Maximum, maximise


@dataclass(frozen=True, eq=False)
class Scale:
    """The outcome as it is modelled: transformed values for least squares, or a likelihood."""

    name: str
    response: Array | Likelihood

    @property
    def linear(self) -> bool:
        return isinstance(self.response, np.ndarray)

    @property
    def width(self) -> int:
        return 1 if isinstance(self.response, np.ndarray) else self.response.width

    @property
    def known_dispersion(self) -> bool:
        return not (self.linear or isinstance(self.response, Poisson))


@dataclass(frozen=True, eq=False)
class Model:
    basis: Basis
    scale: Scale
    predictors: Sequence[int]
    #: The predictors that may bend.
    curved: Collection[int]
    #: Further regressors that are never tested, such as a season's waves.
    fixed: Sequence[Array] = ()

    def places(self, variables: Collection[int]) -> Indices:
        """Return the rows of the basis that the model has for these variables."""
        own = [j for j in self.predictors if j in variables]
        bends = [self.basis.bends[j] for j in own if j in self.curved]
        return np.concatenate([np.arange(0), *(self.basis.straight[j] for j in own), *bends])

    @cached_property
    def used(self) -> Indices:
        return np.sort(np.append(0, self.places(set(self.predictors))))

    def keeping(self, variables: Collection[int]) -> "Model":
        return replace(self, predictors=[j for j in self.predictors if j in variables])

    def fit(self, extra: Sequence[Array] = (), near: "Fit | None" = None) -> "Fit":
        """Fit with `extra` regressors at the end. A fit `near` this one saves Newton's steps."""
        basis, used, response = self.basis, self.used, self.scale.response
        further = np.concatenate([basis.matrix[:0], *self.fixed, *extra])
        if not isinstance(response, np.ndarray):
            regressors = np.concatenate([basis.matrix[used], further])
            maximum = maximise(response, regressors, near.maximum if near else None)
            return Fit(self, maximum.squares, used, maximum)
        # The basis is shared as it stands, unless a copy of the part in use is much smaller.
        held = used if 2 * len(used) < len(basis.matrix) else np.arange(len(basis.matrix))
        main = basis.weighted[used] if held is used else basis.weighted
        further, gram = basis.whiten(further), basis.gram[np.ix_(held, held)]
        if len(further):
            cross = further @ main.T
            gram = np.block([[gram, cross.T], [cross, further @ further.T]])
        own = np.r_[np.searchsorted(held, used), len(held) : len(gram)]
        return Fit(
            self, LeastSquares.solve([main, further], gram, own, basis.whiten(response)), held
        )


@dataclass(frozen=True, eq=False)
class Fit:
    model: Model
    squares: LeastSquares
    #: The rows of the basis that the regressors start with.
    held: Indices
    maximum: Maximum | None = None

    def on(self, scale: Scale) -> "Fit":
        """Fit another transformation of the outcome, where both are by least squares."""
        response = self.model.basis.whiten(np.asarray(scale.response))
        return Fit(replace(self.model, scale=scale), self.squares.refit(response), self.held)

    def whiten(self, regressors: Array) -> Array:
        return (self.maximum.step if self.maximum else self.model.basis).whiten(regressors)

    def added(self, blocks: Sequence[Array]) -> list[Block]:
        return self.squares.added([self.whiten(block) for block in blocks])

    def products(self, pairs: Sequence[Pair]) -> list[Block]:
        """The same for products, whose cross-products several outcomes can share."""
        basis = self.model.basis
        own = {pair: self.whiten(basis.product(pair)) for pair in pairs}
        shared = own and self.squares.pieces[0] is basis.weighted
        return self.squares.added(list(own.values()), basis.cross(own) if shared else None)

    def positions(self, places: Indices) -> Indices:
        """Find rows of the basis among the regressors of least squares."""
        return self._widened(np.searchsorted(self.held, places))

    def extra_positions(self, start: int, count: int) -> Indices:
        first = len(self.held) + sum(map(len, self.model.fixed)) + start
        return self._widened(np.arange(first, first + count))

    def _widened(self, positions: Indices) -> Indices:
        width = self.model.scale.width
        return (positions[:, None] * width + np.arange(width)).ravel()

    @cached_property
    def eta(self) -> Array:
        """The fitted values on the model's scale, with a row for each linear predictor."""
        if self.maximum:
            return self.maximum.eta
        residuals = self.squares.residuals / np.sqrt(self.model.basis.weights)
        return np.asarray(self.model.scale.response)[None] - residuals

    @cached_property
    def scores(self) -> Array:
        """The slope of each row's log-likelihood in each linear predictor."""
        n, width = self.model.basis.n, self.model.scale.width
        terms = self.whiten(np.ones((1, n))) * self.squares.residuals
        return np.asarray(terms[:, : width * n].reshape(width, width, n).sum(axis=1))

    def link_terms(self, degree: int) -> Array:
        """Return powers of the fitted values, from the square up, which can mimic another link."""
        eta = self.eta[0] - self.eta[0].mean()
        powers = np.cumprod(np.tile(eta / (eta.std() or 1), (degree, 1)), axis=0)
        return orthonormalised(powers)[1:]
