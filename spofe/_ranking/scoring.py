"""Running a knockoff generator and a statistic, by the fastest contract that both offer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import contracts
from .._errors import Notes, SpofeError, counted
from .._messages import arg, by_rule, mention
from .._numerics import filters
from .._numerics.groups import as_labels, totals
from .._numerics.linalg import read_only, standardized
from .._numerics.moments import joint_moments_of
from .._numerics.rows import Indices, Tick, silent
from .._numerics.seeds import Stream, generator
from .._numerics.threads import blas_threads, sharing_cores
from ..contracts import Array, JointMoments, Moments, StatisticResult
from ..plugins._optional import declared, has_method, is_sufficient, offers
from ..plugins._output import checked
from ..plugins._resolve import AnyStatistic, Resolved
from ..statistics import Lasso

# Below this median s, knockoffs are so like their terms that few can be told apart.
_NEAR_COPIES = 0.005
_OVER_GROUPS = (
    "The rate is over groups, not terms: a selected group is true if any of its terms is needed, "
    "and which ones is not said."
)
_Rng = np.random.Generator
# One draw gives what the statistic returned, and each term's correlation with its knockoff.
_Draw = Callable[[_Rng, _Rng], tuple[Array | StatisticResult, Array]]


@dataclass(frozen=True, eq=False)
class Draws:
    """The statistics of every draw, (draws, d, m), and how they came about."""

    W: Array
    s: Array
    shrinkage: float
    guarantee: str
    converged: bool
    iterations: int
    #: A label for each term, if the knockoffs are valid only for swaps of whole groups.
    groups: Indices | None = None

    def scores(self, weights: Array) -> Array:
        """Return each draw's weighted scores, (draws, d)."""
        return self.W @ weights

    def tested(self, scores: Array) -> tuple[Array, Indices]:
        """Return what the filter tests in each draw's scores, and each term's place in that.

        Swapping a group flips the sign of each of its terms' scores, and so of their sum.
        """
        if self.groups is None:
            return scores, np.arange(scores.shape[1])
        return totals(scores, self.groups)

    def selected(self, scores: Array, fdr: float) -> NDArray[np.bool_]:
        """Return a mask of the terms selected, alone or with their groups."""
        tested, place = self.tested(scores)
        return filters.knockoff_selection(tested, fdr)[place]

    def stability(self, weights: Array, fdr: float) -> tuple[Array, Array]:
        """Return each term's frequency of selection and its e-value, which are its group's."""
        tested, place = self.tested(self.scores(weights))
        return filters.selection_frequency(tested, fdr)[place], filters.evalues(tested, fdr)[place]


@dataclass(frozen=True)
class Scorer:
    """A generator and a statistic. A pair that would void the guarantee cannot be made."""

    generator: Resolved[contracts.KnockoffGenerator]
    statistic: Resolved[AnyStatistic]

    def __post_init__(self) -> None:
        if self._fixed_design and self._sufficient is False:
            raise SpofeError(
                f"Cannot pair {self.generator.label} with {self.statistic.label}: fixed-X "
                "knockoffs control the false discovery rate only with a statistic of the "
                f"cross-products alone. Use {arg('statistic', 'lasso')}, or "
                f"{arg('knockoffs', 'second_order')}."
            )

    @property
    def _fixed_design(self) -> bool:
        return bool(getattr(self.generator.component, "fixed_design", False))

    @property
    def _sufficient(self) -> bool | None:
        return is_sufficient(self.statistic.component)

    @property
    def needs_rows(self) -> list[str]:
        """Name those of the two that cannot work from moments."""
        wanted = ((self.generator, "fit_moments"), (self.statistic, "compute_from_moments"))
        return [part.label for part, fast in wanted if not offers(part.component, fast)]

    def with_names(self, names: Sequence[str]) -> "Scorer":
        """Tell the generator the terms' names, if it asks for them."""
        knockoffs: Any = self.generator.component
        if not has_method(knockoffs, "with_names", 1):
            return self
        with self.generator.blamed():
            named = knockoffs.with_names(tuple(names))
        if not isinstance(named, contracts.KnockoffGenerator):
            raise SpofeError(f"with_names() of {self.generator.label} must return a generator.")
        return replace(self, generator=replace(self.generator, component=named))

    def memory(self, n_rows: int, n_terms: int) -> float:
        """Estimate the peak in bytes: 28 matrices of d x d, and 8 of n x d if rows are used."""
        return 8.0 * n_terms * (28 * n_terms + (8 * n_rows if self.needs_rows else 0))

    def run(
        self,
        moments: Moments,
        rows: tuple[Array, Array] | None,
        seed: int,
        n_draws: int,
        notes: Notes,
        tick: Tick = silent,
    ) -> Draws:
        """Fit the generator once, then draw and score. `rows` is terms and signals, if needed."""
        tick(0, n_draws)
        with sharing_cores(), blas_threads(bool(self.needs_rows)):
            sampler, draw = (
                self._on_rows(*rows) if rows and self.needs_rows else self._on_moments(moments)
            )
            groups = self._groups(sampler, len(moments.cross))
            results, likeness = [], []
            for index in range(n_draws):
                streams = (generator(seed, s, index) for s in (Stream.KNOCKOFFS, Stream.STATISTIC))
                result, correlation = draw(*streams)
                result = result if isinstance(result, StatisticResult) else StatisticResult(result)
                # A copy, as a statistic may fill the same array at the next draw.
                W = checked(self.statistic, result.W, moments.cross.shape, "W").copy()
                results.append(replace(result, W=W))
                likeness.append(correlation)
                tick(index + 1, n_draws)

        stated = getattr(sampler, "s", None)
        s = 1 - np.mean(likeness, axis=0) if stated is None else stated
        draws = Draws(
            W=np.stack([result.W for result in results]),
            s=checked(self.generator, s, (len(moments.cross),), "s").copy(),
            shrinkage=float(getattr(sampler, "shrinkage", None) or 0),
            guarantee=self._guarantee(sampler) + ("" if groups is None else f" {_OVER_GROUPS}"),
            converged=all(result.converged for result in results),
            iterations=max(int(result.iterations) for result in results),
            groups=groups,
        )
        self._report(sampler, draws, notes)
        return draws

    def _groups(self, sampler: Any, d: int) -> Indices | None:
        if (labels := getattr(sampler, "groups", None)) is None:
            return None
        groups = as_labels(f"The attribute groups of {self.generator.label}", labels)
        checked(self.generator, groups, (d,), "groups")
        return groups

    def _on_moments(self, moments: Moments) -> tuple[Any, _Draw]:
        knockoffs, statistic = self.generator.component, self.statistic.component
        assert isinstance(knockoffs, contracts.MomentGenerator)
        assert isinstance(statistic, contracts.MomentStatistic)
        arrays: dict[str, Any] = {k: read_only(v) for k, v in vars(moments).items() if np.ndim(v)}
        with self.generator.blamed():
            sampler = knockoffs.fit_moments(replace(moments, **arrays))
        d, m = moments.cross.shape

        def draw(noise: _Rng, rng: _Rng) -> tuple[Array | StatisticResult, Array]:
            with self.generator.blamed():
                joint = sampler.sample_moments(noise)
            gram = checked(self.generator, joint.gram, (2 * d, 2 * d), "a Gram matrix")
            cross = checked(self.generator, joint.cross, (2 * d, m), "cross-correlations")
            joint = JointMoments(moments.n_rows, read_only(gram), read_only(cross))
            with self.statistic.blamed():
                result = statistic.compute_from_moments(joint, rng)
            return result, np.diag(gram, d).copy()

        return sampler, draw

    def _on_rows(self, terms: Array, signals: Array) -> tuple[Any, _Draw]:
        with self.generator.blamed():
            sampler = self.generator.component.fit(read_only(terms))
        if not isinstance(sampler, contracts.Sampler):
            raise SpofeError(
                f"fit() of {self.generator.label} must return an object with a method sample(rng)."
            )
        x, z = read_only(standardized(terms)), read_only(standardized(signals))
        statistic: Any = self.statistic.component
        on_moments = offers(statistic, "compute_from_moments")

        def draw(noise: _Rng, rng: _Rng) -> tuple[Array | StatisticResult, Array]:
            with self.generator.blamed():
                raw = sampler.sample(noise)
            copy = read_only(standardized(checked(self.generator, raw, x.shape, "knockoffs")))
            with self.statistic.blamed():
                if on_moments:
                    result = statistic.compute_from_moments(joint_moments_of(x, copy, z), rng)
                else:
                    result = statistic.compute(x, copy, z, rng)
            return result, np.einsum("ij,ij->j", x, copy) / len(x)

        return sampler, draw

    def _guarantee(self, sampler: Any) -> str:
        if self._fixed_design and self._sufficient is None:
            reason = f"{self.statistic.label} does not declare that it uses cross-products alone"
        elif promise := getattr(sampler, "guarantee", None) or declared(
            self.generator.component, "knockoffs", "guarantee"
        ):
            return str(promise)
        else:
            reason = f"{self.generator.label} declares none"
        return f"Knockoff selection has no known guarantee here: {reason}."

    def _report(self, sampler: Any, draws: Draws, notes: Notes) -> None:
        for line in getattr(sampler, "notes", ()):
            notes.add(str(line))
        for line in getattr(sampler, "warnings", ()):
            notes.warn(str(line))
        if note := declared(self.statistic.component, "statistic", "note"):
            notes.add(str(note))
        if draws.groups is not None:
            sizes = np.unique(draws.groups, return_counts=True)[1]
            notes.add(
                f"Knockoff selection takes or leaves whole groups: {counted(len(sizes), 'group')} "
                f"of {counted(len(draws.groups), 'term')}, with {sizes.max():,} in the largest."
            )
        if (typical := float(np.median(draws.s))) < _NEAR_COPIES:
            group = f"give the knockoffs {arg('groups', 'auto')}, " if draws.groups is None else ""
            notes.warn(
                f"Most knockoffs are near copies of their terms (median s = {typical:.1g}), so "
                "scores are noisy and knockoff selection has little power. Drop near copies of "
                f"columns, {group}raise {mention('n_draws')}, or choose terms with "
                f"{by_rule('greedy')}."
            )
        statistic = self.statistic.component
        if not draws.converged and isinstance(statistic, Lasso) and statistic.max_iter is None:
            notes.add(
                f"To save time, the lasso stopped after {draws.iterations:,} iterations, so scores "
                "are approximate. That does not weaken knockoff selection's guarantee. Give the "
                "statistic a max_iter to go on."
            )
        elif not draws.converged:
            notes.warn(
                f"The solver of {self.statistic.label} did not converge, so scores are inexact. "
                "Raise its max_iter, or drop near copies of columns."
            )
