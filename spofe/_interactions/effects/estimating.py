"""An effect's predictions and slopes, and the turning points of a curve."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._regression.covariance import Derived
from ..._regression.links import LINKS
from ...contracts import Array
from . import grids
from .averaging import Averaging
from .fitting import Fitted
from .record import LEVEL, Turn

# A likelihood has no maximum for a prediction whose logit or log has a standard error above this.
# Its cell has only one kind of outcome, and a robust variance would then be 0.
_SEPARATED = 20.0
# A curve's slope is taken over this share of the standard deviation of a.
_STEP = 1e-4
# Turning points are looked for at this many points of the line.
_TURN_POINTS = 120
# A spline overshoots a corner by up to this share of its range, which is therefore no turn.
_LEAST_SWING = 0.1


class Estimator:
    """Tables have the columns that `record` names."""

    def __init__(
        self, fitted: Fitted, term: tuple[int, ...], predict: Averaging | None = None
    ) -> None:
        self.fitted, self.term, self.predict = fitted, term, predict or Averaging(fitted, term)
        self.a, *others = (fitted.sample.variables[j] for j in term)
        self.is_factor, *crossed = map(fitted.fit.design.basis.is_factor, term)
        self.x, self.is_curve = self.a.values, not (others or self.is_factor)
        self._crossed, self._weights = any(crossed), fitted.response.weights
        self._covariance = fitted.covariance
        #: The values of b, and the one that stands for each row. Without b there is one, 0.
        self.groups: Array = np.zeros(1)
        self.group_of: Array = np.zeros(len(self.x))
        if others:
            self.groups = grids.typical(others[0], self._crossed, self._weights)
            self.group_of = grids.nearest(others[0].values, self.groups)
        values = np.unique(self.x)
        self.steps = values if self.is_curve and len(values) <= grids.FEW_VALUES else values[:0]

    def at(self, points: Array, group: float) -> Derived:
        values = points, np.full(len(points), group)
        return self.predict(dict(zip(self.term, values, strict=False)))

    def predictions(self) -> Array:
        link, tables = LINKS[self.fitted.family.symmetric], []
        for group in self.groups:
            own = self.x[self.group_of == group]
            # The empty cells of two factors are listed, without an estimate.
            points = (
                np.unique(self.x if self._crossed else own) if self.is_factor else grids.along(own)
            )
            found = self.at(points, group)
            values, errors = self._covariance.estimates(found)
            errors[self.separated(found)] = np.nan
            centre = link.forward(values)
            reach = (
                self._covariance.critical(LEVEL) * errors / np.maximum(link.slope(centre), 1e-300)
            )
            ends = link.back(centre - reach), link.back(centre + reach)
            tables.append(table(points, group, values, errors, *ends))
        return by_class(tables)

    def slopes(self) -> Array:
        (places, points, weights), tables = self._contrasts(), []
        for group in self.groups:
            values, errors = self._contrasted(self.at(points, group), weights)
            reach = self._covariance.critical(LEVEL) * errors
            tables.append(table(places, group, values, errors, values - reach, values + reach))
        return by_class(tables)

    def _contrasts(self) -> tuple[Array, Array, Array]:
        """Return where each slope is, the values of a that it needs, and its weights on those."""
        if self.is_factor:
            levels = np.unique(self.x)
            return levels[1:], levels, np.eye(len(levels))[1:] - np.eye(len(levels))[0]
        if len(steps := self.steps):
            weights = np.diff(np.eye(len(steps)), axis=0) / np.diff(steps)[:, None]
            return (steps[1:] + steps[:-1]) / 2, steps, weights
        if self.is_curve:
            places = grids.typical(self.a, False, self._weights)
            return places, *self._derivatives(places)
        points, line = grids.linear_contrast(self.x, self._weights)
        return np.full(1, np.nan), points, line[None]

    def _derivatives(self, places: Array) -> tuple[Array, Array]:
        step = _STEP * self.x.std()
        ends = np.clip(places[:, None] + [-step, step], self.x.min(), self.x.max())
        return ends.ravel(), np.kron(np.eye(len(places)), [-1, 1]) / np.diff(ends)

    def _contrasted(self, found: Derived, weights: Array) -> tuple[Array, Array]:
        values, errors = self._covariance.estimates(found.combined(weights))
        shares = np.abs(weights) / np.abs(weights).sum(axis=1, keepdims=True)
        # A difference needs both its cells, but a slope may have an end at a probability of 0.
        errors[self.separated(found) @ shares.T > (0 if self.is_factor else 0.9)] = np.nan
        return values, errors

    def separated(self, found: Derived) -> np.ndarray:
        likelihood = self.fitted.fit.likelihood
        if likelihood.linear or self.fitted.family.link == "identity":
            return np.zeros(found.values.shape, dtype=bool)
        # The slopes in the intercepts take an error back to the scale of the link.
        slopes = np.abs(found.jacobian[..., : likelihood.width]).max(axis=-1)
        return np.asarray(self._covariance.classical_errors(found) >= _SEPARATED * slopes)

    @cached_property
    def turns(self) -> tuple[Turn, ...]:
        """The places between a clear rise and a clear fall, each with the range of flat slopes."""
        fit = self.fitted.fit
        if not self.is_curve or fit.likelihood.width > 1:
            return ()
        line = grids.along(self.x)
        places = np.interp(np.linspace(0, len(line) - 1, _TURN_POINTS), np.arange(len(line)), line)
        points, weights = self._derivatives(places)
        values, errors = self._contrasted(self.at(points, 0), weights)
        t = values[0] / np.where(errors[0] > 0, errors[0], np.nan)
        # A plateau has as many chances to seem to fall as the spline has degrees of freedom.
        strict = self._covariance.critical(
            1 - (1 - LEVEL) / max(fit.edf(fit.design.places[self.term]), 1)
        )
        # Each stretch of one sign must also rise or fall by enough.
        stretch = np.cumsum(np.diff(np.sign(values[0]), prepend=0) != 0)
        rises = np.nan_to_num(values[0]) * np.gradient(places)
        large = np.abs(np.bincount(stretch, rises)) >= _LEAST_SWING * np.ptp(np.cumsum(rises))
        clear = np.flatnonzero((np.abs(t) > strict) & large[stretch])
        if len(self.steps):
            # Between a few values the spline is only a guess, so the steps themselves must turn.
            _, points, weights = self._contrasts()
            rises, errors = self._contrasted(self.at(points, 0), weights)
            if not ((rises > strict * errors).any() and (rises < -strict * errors).any()):
                return ()
        ends = [(i, j + 1) for i, j in pairwise(clear) if t[i] * t[j] < 0]
        return tuple(self._turn(places[i:j], values[0, i:j], t[i:j]) for i, j in ends)

    def _turn(self, places: Array, slopes: Array, t: Array) -> Turn:
        sign, critical = np.sign(t[0]), self._covariance.critical(LEVEL)
        t, slopes = np.nan_to_num(t * sign), slopes * sign

        def crossing(values: Array, level: float, k: int) -> float:
            return float(np.interp(level, values[[k + 1, k]], places[[k + 1, k]]))

        heights = np.cumsum(np.diff(places) * (slopes[1:] + slopes[:-1]))
        falls = np.flatnonzero((slopes[:-1] > 0) & (slopes[1:] <= 0))
        return Turn(
            "peak" if sign > 0 else "trough",
            crossing(slopes, 0, int(falls[np.argmax(heights[falls])])),
            crossing(t, critical, int(np.argmax(t <= critical)) - 1),
            crossing(t, -critical, int(np.flatnonzero(t > -critical)[-1])),
        )


def table(points: Array, group: float, *columns: Array) -> Array:
    """Lay out columns that have a row for each class and a value for each point."""
    classes = np.arange(len(columns[0]))[:, None]
    return np.column_stack(
        [c.ravel() for c in np.broadcast_arrays(classes, points, group, *columns)]
    )


def by_class(tables: list[Array]) -> Array:
    whole = np.concatenate(tables)
    return whole[np.argsort(whole[:, 0], kind="stable")]
