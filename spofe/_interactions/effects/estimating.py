"""An effect's predictions and slopes, and the turning points of a curve."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ...contracts import Array
from . import grids
from .averaging import Averaging
from .fitting import Derived, Fitted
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

    def __init__(self, fitted: Fitted, term: tuple[str, ...]) -> None:
        self.fitted, self.predict = fitted, Averaging(fitted, term)
        self.a, *others = (fitted.specification.terms[name] for name in term)
        self.x, self.is_curve = self.a.variable.values, not (others or self.a.is_factor)
        #: The values of b, and the one that stands for each row. Without b there is one, 0.
        self.groups: Array = np.zeros(1)
        self.group_of: Array = np.zeros(len(self.x))
        if others:
            self.groups = grids.typical(others[0].variable, others[0].is_factor, fitted.weights)
            self.group_of = grids.nearest(others[0].variable.values, self.groups)
        self._crossed = any(each.is_factor for each in others)
        values = np.unique(self.x)
        self.steps = values if self.is_curve and len(values) <= grids.FEW_VALUES else values[:0]

    def at(self, points: Array, group: float) -> Derived:
        return self.predict(points, np.full(len(points), group))

    def predictions(self) -> Array:
        link, tables = self.fitted.response.link, []
        for group in self.groups:
            own = self.x[self.group_of == group]
            # The empty cells of two factors are listed, without an estimate.
            points = (
                np.unique(self.x if self._crossed else own)
                if self.a.is_factor
                else grids.along(own)
            )
            found = self.at(points, group)
            values, errors = self.fitted.estimates(found)
            errors[self._separated(found)] = np.nan
            centre = link.forward(values)
            reach = self.fitted.critical(LEVEL) * errors / np.maximum(link.slope(centre), 1e-300)
            ends = link.back(centre - reach), link.back(centre + reach)
            tables.append(table(points, group, values, errors, *ends))
        return by_class(tables)

    def slopes(self) -> Array:
        (places, points, weights), tables = self._contrasts(), []
        for group in self.groups:
            values, errors = self._contrasted(self.at(points, group), weights)
            reach = self.fitted.critical(LEVEL) * errors
            tables.append(table(places, group, values, errors, values - reach, values + reach))
        return by_class(tables)

    def _contrasts(self) -> tuple[Array, Array, Array]:
        """Return where each slope is, the values of a that it needs, and its weights on those."""
        if self.a.is_factor:
            levels = np.unique(self.x)
            return levels[1:], levels, np.eye(len(levels))[1:] - np.eye(len(levels))[0]
        if len(steps := self.steps):
            weights = np.diff(np.eye(len(steps)), axis=0) / np.diff(steps)[:, None]
            return (steps[1:] + steps[:-1]) / 2, steps, weights
        if self.is_curve:
            places = grids.typical(self.a.variable, False, self.fitted.weights)
            return places, *self._derivatives(places)
        points, line = grids.linear_contrast(self.x, self.fitted.weights)
        return np.full(1, np.nan), points, line[None]

    def _derivatives(self, places: Array) -> tuple[Array, Array]:
        step = _STEP * self.x.std()
        points = (places[:, None] + [-step, step]).ravel()
        return points, np.kron(np.eye(len(places)), [-1, 1]) / (2 * step)

    def _contrasted(self, found: Derived, weights: Array) -> tuple[Array, Array]:
        values, errors = self.fitted.estimates(found.combined(weights))
        shares = np.abs(weights) / np.abs(weights).sum(axis=1, keepdims=True)
        # A difference needs both its cells, but a slope may have an end at a probability of 0.
        errors[self._separated(found) @ shares.T > (0 if self.a.is_factor else 0.9)] = np.nan
        return values, errors

    def _separated(self, found: Derived) -> np.ndarray:
        link = self.fitted.response.link
        if self.fitted.response.linear:
            return np.zeros(found.values.shape, dtype=bool)
        values = found.values
        if not len(self.fitted.response.classes):
            return self.fitted.information_errors(found) >= _SEPARATED * values
        edge = np.minimum(values, 1 - values) < 1e-14
        limit = _SEPARATED * link.slope(link.forward(values))
        return np.asarray(edge | (self.fitted.information_errors(found) >= limit))

    @cached_property
    def turns(self) -> tuple[Turn, ...]:
        """The places between a clear rise and a clear fall, each with the range of flat slopes."""
        if not (self.is_curve and self.a.knots) or len(self.fitted.response.values) > 1:
            return ()
        line = grids.along(self.x)
        places = np.interp(np.linspace(0, len(line) - 1, _TURN_POINTS), np.arange(len(line)), line)
        points, weights = self._derivatives(places)
        values, errors = self._contrasted(self.at(points, 0), weights)
        t = values[0] / np.where(errors[0] > 0, errors[0], np.nan)
        # A plateau has as many chances to seem to fall as the spline has degrees of freedom.
        strict = self.fitted.critical(1 - (1 - LEVEL) / (len(self.a.knots) - 1))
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
        sign, critical = np.sign(t[0]), self.fitted.critical(LEVEL)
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
