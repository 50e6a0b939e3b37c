"""Fitting one equation g(x) = Σ c_k·term_k(x) + constant = 0 to rows, some of which are stray."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...contracts import Array
from ..precision import quantile
from .sample import Sample
from .terms import Term, columns_of, slopes, values

#: A typical row is at this quantile of the distances, so three rows in ten may be stray.
TYPICAL = 0.7
# Tukey's biweight is 0 from this many typical distances on.
_STRAY = 6


class Surface:
    """An equation on the sample's rows where it is defined. Lengths are in standard deviations."""

    def __init__(
        self, sample: Sample, terms: Sequence[Term], coefficients: Array, rows: Any = True
    ) -> None:
        order = sorted(range(len(terms)), key=terms.__getitem__)
        terms, coefficients = [terms[k] for k in order], coefficients[order]
        self.sample, self.terms, self.columns = sample, terms, columns_of(terms)
        z = values(terms, sample.x)
        #: Which of the sample's `rows` it is defined in.
        self.rows = ~np.isnan(z).any(axis=1) & rows
        self.x: Array = sample.x if self.rows.all() else sample.x[self.rows]
        self.z: Array = z if self.rows.all() else z[self.rows]
        self.slopes = slopes(terms, self.x, sample.spread)
        self.coefficients, self.constant = coefficients, 0.0
        self.weights = np.ones(len(self.x))

    def residuals(self) -> Array:
        return self.z @ self.coefficients + self.constant

    def gradient(self, x: Array | None = None) -> Array:
        parts = self.slopes if x is None else slopes(self.terms, x, self.sample.spread)
        return np.array([block @ self.coefficients[own] for own, block in parts]).T

    def steepness(self, x: Array | None = None) -> Array:
        """‖∇g‖, kept away from 0, where |g| / ‖∇g‖ stops being a distance."""
        norm = np.sqrt((self.gradient(x) ** 2).sum(axis=1))
        return np.maximum(norm, 0.1 * quantile(norm, 0.5) + 1e-300)

    def fit(self, rounds: int = 12) -> "Surface":
        """Minimise Taubin's Σw·g² / Σw·‖∇g‖² = c'Mc / c'Nc, by the steps c ← M⁻¹Nc.

        The weights w make each g a distance, and then discount stray rows by Tukey's biweight.
        """
        self.constant = -float(quantile(self.z @ self.coefficients, 0.5))
        self.distance = np.inf
        for done in range(rounds + 1):
            steepness = self.steepness()
            distances = np.abs(self.residuals()) / steepness
            before, self.distance = self.distance, float(quantile(distances, TYPICAL)) + 1e-12
            if done == rounds or (done > 1 and self.distance > 0.9 * before):
                break
            biweight = np.maximum(1 - (distances / (_STRAY * self.distance)) ** 2, 0) ** 2
            # A trace of weight lets the rows of a rare level set their own coefficient.
            weights = (biweight + 1e-3 / (1 + (distances / self.distance) ** 4)) / steepness**2
            self.weights = weights / weights.sum()
            pull = np.zeros(len(self.terms))
            for own, block in self.slopes:
                pull[own] += (self.weights * (block @ self.coefficients[own])) @ block
            root, scale = self._root()
            c = np.linalg.solve(root, np.linalg.solve(root.T, pull / scale))
            self.coefficients = c / c[np.abs(c).argmax()] / scale
            self.constant = -float(self.weights @ self.z @ self.coefficients)
        return self

    def _root(self) -> tuple[Array, Array]:
        """Return R with R'R = M for standardised terms, and the terms' scales."""
        centred = (self.z - self.weights @ self.z) * np.sqrt(self.weights)[:, None]
        scale = np.sqrt((centred**2).sum(axis=0)) + 1e-300
        padded = np.vstack([centred / scale, 1e-13 * np.eye(len(scale))])
        return np.asarray(np.linalg.qr(padded, "r")), scale

    def needs(self) -> Array:
        """Return the factor by which the error would grow without each term: √(1 + t² / df)."""
        root, scale = self._root()
        c = self.coefficients * scale
        others = np.arange(len(c)) != np.abs(c).argmax()
        variances = (np.linalg.pinv(root[:, others], 1e-15) ** 2).sum(axis=1)
        needs = np.full(len(c), np.inf)
        needs[others] = np.sqrt(1 + c[others] ** 2 / variances / (((root @ c) ** 2).sum() + 1e-20))
        return needs

    def without(self, k: int) -> "Surface":
        others = np.arange(len(self.terms)) != k
        root, scale = self._root()
        made_up = np.linalg.lstsq(root[:, others], root[:, k], rcond=None)[0] / scale[others]
        start = self.coefficients[others] + made_up * scale[k] * self.coefficients[k]
        return Surface(self.sample, self.terms[:k] + self.terms[k + 1 :], start).fit()
