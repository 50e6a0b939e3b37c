"""One effect, as users see it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import SpofeError
from ..._messages import mention
from ..._rendering import Section, Summary
from ...contracts import Array
from .. import pickling
from . import shown, wording
from .catalogue import Catalogue
from .record import CLASS, ESTIMATE, LEVEL, SAVED, SE, A, Axis, B, Described, as_dates

_ESTIMATES = ("estimate", "se", "lower", "upper")


class Effect:
    """How an outcome varies with ``a``, at each level or quartile of ``b``.

    `Interactions.effect` returns it, and ``str`` gives it in one sentence. Everything is in the
    table's own units and averaged over the other columns, with 95% intervals. It describes an
    association, and one that a search picked out tends to be overstated.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> rng = np.random.default_rng(0)
    >>> dose, drug = rng.uniform(0, 2, 200), rng.choice(["new", "old"], 200)
    >>> relief = dose * np.where(drug == "new", 3, 1) + rng.normal(size=200)
    >>> found = spofe.find_interactions({"dose": dose, "drug": drug, "relief": relief})
    >>> found.effect("relief", "dose", "drug").slopes["estimate"].round().to_dict()
    {'new': 3.0, 'old': 1.0}
    """

    def __init__(self, described: Described, catalogue: Catalogue | None) -> None:
        self._described, self._catalogue = described, catalogue

    @property
    def slopes(self) -> pd.DataFrame:
        """The average slope in ``a`` at each value of ``b``: estimate, se, lower and upper.

        For a factor ``a`` they are differences from its first level, and for a curve the slopes at
        the quartiles of ``a``. The index says where each row is.
        """
        effect = self._described
        return self._frame(effect.slopes, with_a=bool(effect.a.levels) or effect.b is None)

    @property
    def predictions(self) -> pd.DataFrame:
        """The outcome along ``a`` for each value of ``b``, where that group has rows."""
        return self._frame(self._described.predictions, with_a=True)

    @property
    def turning_points(self) -> pd.DataFrame:
        """The values of ``a`` between a curve's clear rise and its clear fall. Often none."""
        turns = [asdict(turn) for turn in self._described.turns]
        return pd.DataFrame(turns, columns=["kind", "estimate", "lower", "upper"])

    @property
    def formula(self) -> str:
        """An unpenalised model of about the same flexibility, for ``statsmodels.formula.api``.

        A log needs NumPy as ``np``, and a date pandas as ``pd``.
        """
        return self._described.formula

    @property
    def family(self) -> str:
        """The family of `formula`: "gaussian", "gamma", "quasipoisson", "binomial",
        "quasibinomial" or "multinomial".
        """
        return self._described.family

    @property
    def notes(self) -> list[str]:
        """How the numbers were made, and what they leave out."""
        return [wording.caption(self._described), *self._described.notes, wording.OVERSTATED]

    def model(self) -> Any:
        """Return statsmodels' fit of `formula`, with this effect's rows, sampling weights and kind
        of covariance. It is unpenalised, so its estimates are near the effect's, but not the same.
        """
        from .refitting import statsmodels_fit

        if self._catalogue is None:
            raise SpofeError(
                "This effect was saved without its rows, so it has no model to fit. Fit its "
                f"{mention('formula')} to the table, or run {mention('find_interactions')} again."
            )
        fitted = self._catalogue.estimator(self._described.key).fitted
        return statsmodels_fit(fitted, self._catalogue.patsy)

    def to_dict(self) -> dict[str, Any]:
        """Return all that a table or a plot needs, as strings, numbers, lists and dicts.

        Its tables are dicts of equally long lists. The manual's page on effects lists the keys.
        """
        from scipy.special import stdtr

        effect = self._described
        rows = shown.points(self._catalogue.estimator(effect.key)) if self._catalogue else None
        slopes = self._columns(effect.slopes, _ESTIMATES)
        errors = effect.slopes[:, SE]
        t = effect.slopes[:, ESTIMATE] / np.where(errors > 0, errors, np.nan)
        slopes |= {"statistic": t.tolist(), "pvalue": (2 * stdtr(effect.df, -abs(t))).tolist()}
        values = np.unique(effect.predictions[:, B]) if effect.b else np.empty(0)
        b = effect.b or Axis("")
        return {
            "outcome": effect.outcome.name,
            "a": effect.a.name,
            "b": effect.b and effect.b.name,
            "a_levels": [effect.a.label(v) for v in np.unique(effect.predictions[:, A])]
            if effect.a.levels
            else None,
            "reference": effect.reference,
            "groups": {
                "b": [b.label(value) for value in values],
                "label": [wording.label_text(b, value) for value in values],
            },
            "measure": wording.measure(effect),
            "leading_level": self._leading_level(),
            "sentence": str(self),
            "notes": self.notes,
            **{
                name: getattr(effect, name)
                for name in ("n", "df", "scale", "family", "link", "transform")
            },
            "dates": [key for key in "ab" if (axis := getattr(effect, key)) and axis.is_date],
            "level": LEVEL,
            "adjusted_for": list(effect.adjusted_for),
            "formula": effect.formula,
            "r_formula": effect.r_formula,
            "slopes": slopes,
            "predictions": self._columns(effect.predictions, _ESTIMATES),
            "turning_points": self.turning_points.to_dict("list"),
            "data": self._columns(effect.means if rows is None else rows, ("value", "n")),
            "binned": rows is None,
        }

    def _leading_level(self) -> str | None:
        """Name the class that the sentence is about, where the outcome has several."""
        effect = self._described
        several = effect.predicts == "probabilities"
        return effect.outcome.levels[wording.leading_level(effect)] if several else None

    def _places(self, table: Array, with_a: bool) -> dict[str, tuple[Axis, list[str | float]]]:
        effect = self._described
        axes = {
            "level": (effect.outcome if effect.predicts == "probabilities" else None, CLASS),
            "b": (effect.b, B),
            "a": (effect.a if with_a else None, A),
        }
        return {
            key: (axis, [axis.label(value) for value in table[:, column]])
            for key, (axis, column) in axes.items()
            if axis
        }

    def _frame(self, table: Array, with_a: bool) -> pd.DataFrame:
        axes, labels = zip(*self._places(table, with_a).values(), strict=True)
        # Levels are numbered in the order of the rows, so that pandas takes the index as sorted.
        levels = [
            list(dict.fromkeys(own)) if axis.levels else sorted(set(own))
            for axis, own in zip(axes, labels, strict=True)
        ]
        codes = [
            pd.Index(known).get_indexer(own) for known, own in zip(levels, labels, strict=True)
        ]
        levels = [
            as_dates(np.array(own)) if axis.is_date else own
            for axis, own in zip(axes, levels, strict=True)
        ]
        index = pd.MultiIndex(levels, codes, names=[axis.name for axis in axes])
        index = index if len(axes) > 1 else index.get_level_values(0)
        return pd.DataFrame(table[:, ESTIMATE:], index, list(_ESTIMATES), copy=True)

    def _columns(self, table: Array, names: Sequence[str]) -> dict[str, list[Any]]:
        places = self._places(table, with_a=not np.isnan(table[:, A]).any())
        values = zip(names, table[:, ESTIMATE:].T.tolist(), strict=True)
        return {key: labels for key, (_, labels) in places.items()} | dict(values)

    def _summary(self) -> Summary:
        slopes = self.slopes
        rows = [
            [
                wording.value_text(v) if isinstance(v, float) else str(v).removesuffix(" 00:00:00")
                for v in (*place, *numbers)
            ]
            for place, numbers in zip(slopes.index.to_frame().values, slopes.values, strict=True)
        ]
        align = "l" * slopes.index.nlevels + "rrrr"
        headers = [*map(str, slopes.index.names), *_ESTIMATES]
        title = wording.title(self._described.key)
        return Summary([Section(title, headers, rows, align, str(self))], list(self.notes))

    def __str__(self) -> str:
        return wording.sentence(self._described)

    def __repr__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()

    def __getstate__(self) -> dict[str, Any]:
        return pickling.stamped({"effect": SAVED.pack(self._described)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._described, self._catalogue = SAVED.unpack(pickling.current(state)["effect"]), None

    def __copy__(self) -> "Effect":
        return Effect(self._described, self._catalogue)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Effect":
        return self.__copy__()  # Nothing in it ever changes.
