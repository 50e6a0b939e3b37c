"""The scikit-learn face of `Spofe`. The engine fits and selects; this converts and guards."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _validation
from ._errors import SpofeError, counted, listing, warn
from ._model import Spofe
from ._numerics.terms import Expansion, from_powers
from ._table.names import column_name, term_name, unique_names
from ._table.reading import keep_iterators
from ._table.sources import as_frame, is_dask, is_polars
from .contracts import Array
from .plugins._hooks import ROLES

_RULES = ("greedy", "top", "threshold", "knockoff", "confirmed")
# The rules that take a number of terms, and the order in which "cv" tries terms for each.
_ORDERS = {"greedy": "greedy", "top": "score"}


class SpofeTransformer(TransformerMixin, BaseEstimator):
    """Replace a table's columns by the polynomial terms that best describe its structure.

    The terms are products of encoded columns, and are not rescaled afterwards. `y` is ignored,
    except by ``n_terms="cv"`` and ``screen_by="y"``.

    Parameters
    ----------
    n_terms
        How many terms the rules ``"greedy"`` and ``"top"`` keep. ``"cv"`` chooses the number by
        cross-validation: on `y` when it is given, and else on the signals' held-out error.
    rule
        A rule of `SpofeResults.select`. ``"threshold"``, ``"knockoff"`` and ``"confirmed"``
        decide for themselves how many terms to keep, which may be none.
    degree, kernel, n_components, knockoffs, statistic, calibrator, standardize, missing
        As in `Spofe`. Under ``missing="drop"``, `transform` keeps every row and gives NaN.
    columns, exclude, products_only, screen, solver, n_landmarks, max_memory, max_levels, trust
        As in `Spofe`.
    cluster, time
        As in `Spofe`. Inside a search or a cross-validation, name a column, or give one value a
        row to `fit`, so that the values are split with the rows.
    screen_by
        What `screen` ranks the columns against: the ``"signals"`` or ``"y"``.
    clip
        Whether `transform` reins in a wild value, with a warning. A value is wild if it is outside
        its column's training range by more than the width of that range, and is moved to that
        distance. Squared, one such value can ruin a linear model's predictions.
    alpha
        The largest p-value that the rule ``"threshold"`` keeps.
    n_draws, fdr, random_state
        As in `Spofe.fit`.
    confirm
        Whether `results_` holds confirmation even if the rule does not need it.
    equations
        Whether `results_` holds the table's equations.
    estimator, scoring, cv
        For ``n_terms="cv"``, as in `SpofeResults.select`.

    Attributes
    ----------
    results_ : SpofeResults
        The whole fit, with this selection. It holds the training rows.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray
        Their names, if all were strings.

    Examples
    --------
    >>> import numpy as np, spofe
    >>> X = np.random.default_rng(0).normal(size=(200, 3))
    >>> spofe.SpofeTransformer(5, random_state=0).fit_transform(X).shape
    (200, 5)
    """

    # Under metadata routing, `groups` is usually meant for the outer splitter alone.
    __metadata_request__fit: ClassVar = {"groups": False}

    def __init__(
        self,
        n_terms: int | str = 20,
        *,
        rule: str = "greedy",
        degree: int = 2,
        kernel: Any = "rbf",
        n_components: int = 50,
        knockoffs: Any = "second_order",
        statistic: Any = "lasso",
        calibrator: Any = "empirical",
        standardize: bool | Literal["rank"] = True,
        missing: str = "raise",
        columns: Any = None,
        exclude: Any = None,
        products_only: bool = False,
        screen: int | None = None,
        screen_by: str = "signals",
        solver: str = "auto",
        n_landmarks: int | None = None,
        max_memory: float = 4.0,
        clip: bool = True,
        alpha: float = 0.05,
        n_draws: int = 1,
        fdr: float = 0.1,
        confirm: bool = False,
        estimator: Any = None,
        scoring: Any = None,
        cv: Any = 5,
        random_state: Any = None,
        cluster: Any = None,
        time: Any = None,
        max_levels: int = 20,
        equations: bool = False,
        trust: Any = None,
    ) -> None:
        self.n_terms = n_terms
        self.rule = rule
        self.degree = degree
        self.kernel = kernel
        self.n_components = n_components
        self.knockoffs = knockoffs
        self.statistic = statistic
        self.calibrator = calibrator
        self.standardize = standardize
        self.missing = missing
        self.columns = columns
        self.exclude = exclude
        self.products_only = products_only
        self.screen = screen
        self.screen_by = screen_by
        self.solver = solver
        self.n_landmarks = n_landmarks
        self.max_memory = max_memory
        self.clip = clip
        self.alpha = alpha
        self.n_draws = n_draws
        self.fdr = fdr
        self.confirm = confirm
        self.estimator = estimator
        self.scoring = scoring
        self.cv = cv
        self.random_state = random_state
        self.cluster = cluster
        self.time = time
        self.max_levels = max_levels
        self.equations = equations
        self.trust = trust

    def set_params(self, **params: Any) -> Self:
        """Set parameters. ``kernel__gamma`` and the like set an option of a component."""
        nested = {
            key: value
            for key, value in params.items()
            if key.partition("__")[0] in ROLES and "__" in key
        }
        super().set_params(**{key: value for key, value in params.items() if key not in nested})
        for key, value in nested.items():
            role, _, option = key.partition("__")
            setattr(self, role, _with_option(getattr(self, role), key, option, value))
        return self

    def fit(
        self, X: Any, y: Any = None, *, cluster: Any = None, time: Any = None, groups: Any = None
    ) -> Self:
        """Select terms from a pandas or Polars data frame, factors included, or from numbers.

        `cluster` and `time` hold one value a row, in place of the parameters of those names.
        `groups` is for a `cv` such as ``GroupKFold``, which otherwise gets the clusters. Under
        metadata routing, ask for it with ``set_fit_request(groups=True)``.
        """
        # A fit that fails must not leave an earlier one's terms beside its own column names.
        self.__dict__.pop("results_", None)
        rule, options = self._selection(y, groups)
        target = self._screen_target(y)
        confirm = _validation.flag("confirm", self.confirm) or rule == "confirmed"
        clip = _validation.flag("clip", self.clip)
        table = self._table(X, reset=True)
        keep_iterators(self)
        shared = self.get_params(deep=False).keys() & {field.name for field in fields(Spofe)}
        arguments = {name: getattr(self, name) for name in shared}
        for name, given in (("cluster", cluster), ("time", time)):
            arguments[name] = _by_position(arguments[name] if given is None else given)
        model = Spofe(table, screen_target=target, **arguments)
        results = model.fit(
            self.random_state,
            n_draws=self.n_draws,
            confirm=confirm,
            fdr=self.fdr,
            progress=False,
            equations=self.equations,
            interactions=False,
        )
        self.results_ = results.select(rule, **options)
        if not self.results_.selected:
            warn(
                f"The rule {rule!r} selected no term, so transform gives no columns and the next "
                "step of a pipeline will fail. results_.notes says why. rule='greedy' always "
                "selects some."
            )
        powers = results.powers.loc[self.results_.selected].to_numpy()
        self._terms = from_powers(powers)
        self._bounds = _bounds(results.encode(), used=powers.any(axis=0) & clip)
        self._labels = (
            list(table.columns) if _is_frame(table) else [f"x{j}" for j in range(table.shape[1])]
        )
        return self

    def transform(self, X: Any) -> Array:
        """Return the selected terms' values for a table with the fitted columns, in order."""
        check_is_fitted(self)
        table = self._table(X, reset=False)
        if _is_frame(table) and list(table.columns) != self._labels:
            # Where either table lacks string names, scikit-learn matches columns by position.
            names = unique_names(self._labels)
            table = (
                table.set_axis(names, axis=1)
                if isinstance(table, pd.DataFrame)
                else table.rename(dict(zip(table.columns, names, strict=True)))
            )
        encoded, (low, high) = self.results_.encode(table), self._bounds
        values = encoded.to_numpy()
        if (wild := (values < low) | (values > high)).any():
            warn(
                f"Clipped values far outside the training range in "
                f"{listing(map(repr, encoded.columns[wild.any(axis=0)]))}, in "
                f"{counted(wild.any(axis=1).sum(), 'row')}. Check them, or fit with clip=False."
            )
        return Expansion(self._terms)(np.clip(values, low, high))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the selected terms, calling the input columns `input_features` if given."""
        check_is_fitted(self)
        if input_features is None:
            return np.array(self.results_.selected, dtype=object)
        # That mixin's method checks the names against those fitted, and returns them.
        given = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        new = dict(zip(unique_names(self._labels), unique_names(given), strict=True))
        columns = [
            column_name(new[source]) + name.removeprefix(column_name(source))
            for name, source in self.results_.encoding["source"].items()
        ]
        return np.array([term_name(term, columns) for term in self._terms], dtype=object)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier version's pickle lacks the parameters that have been added since.
        super().__setstate__(vars(SpofeTransformer()) | state)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "results_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "raise"
        tags.target_tags.required = self.screen is not None and self.screen_by == "y"
        return tags

    def _selection(self, y: Any, groups: Any) -> tuple[str, dict[str, Any]]:
        """Return the arguments of `select`, having checked what can be checked before the fit."""
        rule = _validation.choice("rule", self.rule, _RULES)
        if not isinstance(self.n_terms, str):
            size = _validation.whole("n_terms", self.n_terms)
            if rule == "threshold":
                return rule, {"alpha": _validation.level("alpha", self.alpha)}
            return rule, {"k": size} if rule in _ORDERS else {}
        if self.n_terms != "cv":
            raise SpofeError(f"n_terms must be a whole number or 'cv', not {self.n_terms!r}.")
        if rule not in _ORDERS:
            raise SpofeError(
                f"The rule {rule!r} sets its own number of terms. "
                "With n_terms='cv', use rule='greedy' or rule='top'."
            )
        options = {"estimator": self.estimator, "scoring": self.scoring, "cv": self.cv}
        if groups is not None:
            options["groups"] = _by_position(groups)
        return "cv", options | {"y": _by_position(y), "order": _ORDERS[rule]}

    def _screen_target(self, y: Any) -> Any:
        by = _validation.choice("screen_by", self.screen_by, ("signals", "y"))
        if by == "signals" or self.screen is None:
            return None
        if y is None:
            raise SpofeError(
                "screen_by='y' requires y to be passed, but the target y is None. "
                "Pass it, or use screen_by='signals'."
            )
        return _by_position(y)

    def _table(self, X: Any, reset: bool) -> Any:
        """Check a table as scikit-learn does, but leave a data frame's columns as they are."""
        X = as_frame(X, "X")
        if is_dask(X):
            raise SpofeError("SpofeTransformer takes no Dask table. Use Spofe, or compute() it.")
        if np.ma.isMaskedArray(X) and not X.dtype.names:
            X = np.ma.filled(X.astype(float), np.nan)
        try:
            return validate_data(
                self,
                X,
                reset=reset,
                skip_check_array=_is_frame(X),
                ensure_all_finite=True if self.missing == "raise" else "allow-nan",
                ensure_min_samples=2 if reset else 1,
            )
        except ValueError as error:
            if "contains NaN" in str(error):
                raise SpofeError(
                    "X contains NaN. Fill them, or use missing='impute' or missing='drop'."
                ) from None
            raise SpofeError(str(error)) from None


def _with_option(component: Any, key: str, option: str, value: Any) -> Any:
    """Return a name, a dict or a configured object with one option changed. It stays as it is."""
    if isinstance(component, str | Mapping):
        return {**({"name": component} if isinstance(component, str) else component), option: value}
    if hasattr(component, "set_params"):
        return clone(component).set_params(**{option: value})
    if is_dataclass(component) and not isinstance(component, type):
        if option in (known := [field.name for field in fields(component) if field.init]):
            return replace(component, **{option: value})
        raise SpofeError(f"Cannot set {key}. The options are: {listing(known) or 'none'}.")
    raise SpofeError(f"Cannot set {key} on {component!r}. Give a name, a dict or a dataclass.")


def _bounds(encoded: pd.DataFrame, used: np.ndarray) -> tuple[Array, Array]:
    """Widen each used column's range by its own width on both sides. Leave the others free."""
    low, high = encoded.min().to_numpy(), encoded.max().to_numpy()
    margin = np.where(used, high - low, np.inf)
    return low - margin, high + margin


def _is_frame(X: Any) -> bool:
    return isinstance(X, pd.DataFrame) or is_polars(X)


def _by_position(y: Any) -> Any:
    """Take away a target's index, which spofe would check and scikit-learn disregards."""
    return y.array if isinstance(y, pd.Series) else y
