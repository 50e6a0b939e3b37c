"""Choosing how to find the signals, which are the kernel's principal components."""

from dataclasses import dataclass, replace

import numpy as np

from .. import _validation, contracts
from .._errors import Notes, SpofeError, counted, listing
from .._messages import arg, by_rule, mention
from .._numerics.rows import Rows, Tick
from .._numerics.seeds import Stream, draw_seed, generator
from .._numerics.threads import blas_threads
from ..contracts import Array
from ..plugins._optional import declared, offers
from ..plugins._resolve import Resolved
from . import kpca, nystrom
from .fitted_kernel import Features, FittedKernel, detached, domain, taught
from .landmarks import MOST_LANDMARKS, choose_landmarks, enough_landmarks
from .options import EXACT_ROWS, RankingOptions

_CHECK_ROWS = 1500


@dataclass(frozen=True, eq=False)
class Signals:
    """Gives the signals of any encoded rows, and NaN for those with a missing value."""

    features: kpca.FeatureMap
    projection: kpca.Projection
    #: "exact" or "nystrom".
    solver: str

    def __call__(self, x: Array) -> Array:
        complete = ~np.isnan(x).any(axis=1)
        if complete.all():
            return self.projection(self.features, x)
        values = np.full((len(x), len(self.projection.eigenvalues)), np.nan)
        if complete.any():
            values[complete] = self(x[complete])
        return values

    def at(self, start: int, x: Array) -> Array:
        return self(x)

    def turned(self, signs: Array) -> "Signals":
        old = self.projection
        return replace(
            self, projection=replace(old, coef=old.coef * signs, offset=old.offset * signs)
        )


def find_signals(
    rows: Rows,
    sample: Array,
    given: Resolved[contracts.Kernel],
    options: RankingOptions,
    notes: Notes,
    tick: Tick,
) -> Signals:
    tick(0, rows.n)
    rng = generator(options.seed, Stream.KERNEL)
    untaught = detached(given)
    kernel = taught(untaught, sample, notes)
    if note := declared(kernel.component, "kernel", "note"):
        notes.add(str(note))

    if offers(kernel.component, "features"):
        features = Features(kernel, None, draw_seed(rng))
        _check_memory(features(sample[:1]).shape[1], options, "The kernel's features", "Use fewer")
        projection = kpca.from_features(rows, features, sample, options.n_components, tick)
        return Signals(FittedKernel.of(features, untaught, sample), projection, "exact")

    count, error = _count_landmarks(rows.n, sample, kernel, options, rng)
    if count is None:
        solver, (features, projection) = "exact", _exactly(rows, sample, kernel, options)
    else:
        solver = "nystrom"
        features, projection = _from_landmarks(rows, sample, kernel, count, options, rng, tick)
        assert features.landmarks is not None
        measured = (
            "" if error is None else f", which give the kernel to about {max(error, 0.01):.0%}"
        )
        notes.add(
            f"The components are approximate, from {len(features.landmarks):,} landmarks "
            f"(Nyström's method){measured}. {arg('solver', 'exact')} avoids that, at a cost that "
            "grows as the cube of the rows."
        )
    return Signals(FittedKernel.of(features, untaught, sample), projection, solver)


def _count_landmarks(
    n: int,
    sample: Array,
    kernel: Resolved[contracts.Kernel],
    options: RankingOptions,
    rng: np.random.Generator,
) -> tuple[int | None, float | None]:
    """Return the number of landmarks, or None to solve exactly, and their error if measured."""
    if options.solver == "exact":
        return None, None
    if options.n_landmarks is None:
        where = domain(kernel, bool(options.standardize))
        if enough := enough_landmarks(
            lambda x, y: Features(kernel, y, 0)(x), sample, options.n_components, rng, where
        ):
            return enough
    exact = options.solver == "auto" and _few(n, options)
    return None if exact else options.n_landmarks or MOST_LANDMARKS, None


def _few(n: int, options: RankingOptions) -> bool:
    return n <= max(EXACT_ROWS, options.n_landmarks or 0)


def _exactly(
    rows: Rows, sample: Array, kernel: Resolved[contracts.Kernel], options: RankingOptions
) -> tuple[Features, kpca.Projection]:
    exact, auto = arg("solver", "exact"), arg("solver", "auto")
    if not (rows.local or _few(rows.n, options)):
        raise SpofeError(f"{exact} would gather a Dask table's rows. Use {auto}.")
    _check_memory(rows.n, options, f"{exact} on {rows.n:,} rows", f"Use {auto}")
    landmarks = sample if len(sample) == rows.n else rows.take(np.arange(rows.n))
    features = _symmetric(kernel, landmarks)
    with blas_threads(rows.n > EXACT_ROWS):
        return features, kpca.exact(features(landmarks), options.n_components)


def _from_landmarks(
    rows: Rows,
    sample: Array,
    kernel: Resolved[contracts.Kernel],
    count: int,
    options: RankingOptions,
    rng: np.random.Generator,
    tick: Tick,
) -> tuple[Features, kpca.Projection]:
    _check_memory(min(count, rows.n), options, "The landmarks", f"Lower {mention('n_landmarks')}")
    where = domain(kernel, bool(options.standardize))
    landmarks = choose_landmarks(rows, sample, count, rng, tick, where)
    features = _symmetric(kernel, landmarks)
    check = sample[rng.permutation(len(sample))[:_CHECK_ROWS]]
    among = Features(kernel, check, 0)(check)
    return features, nystrom.solve(
        rows, features, landmarks, check, among, options.n_components, tick
    )


def _check_memory(size: int, options: RankingOptions, what: str, remedy: str) -> None:
    _validation.memory(32.0 * size**2, options.max_memory, what, remedy)


def _symmetric(kernel: Resolved[contracts.Kernel], landmarks: Array) -> Features:
    corner = Features(kernel, landmarks[:32], 0)(landmarks[:32])
    if np.abs(corner - corner.T).max() > kpca.rounding(corner, 1e-5):
        raise SpofeError(f"Cannot use {kernel.label}: it is not symmetric. See spofe.testing.")
    return Features(kernel, landmarks, 0)


def report_spectrum(projection: kpca.Projection, asked: int, notes: Notes) -> None:
    values = projection.eigenvalues
    if len(values) < asked:
        notes.add(
            f"Kept {counted(len(values), 'component')} of the {asked} asked for: no more have a "
            "clearly positive eigenvalue."
        )
    spectrum = np.append(values, projection.following)
    if len(values) >= 5 and values[0] < 1.05 * values[-1] and projection.following:
        notes.warn(
            "The eigenvalues are all nearly equal, so the components are arbitrary. The kernel "
            f"may find no two rows alike: use {arg('standardize', True)} or a smaller gamma."
        )
    elif equal := kpca.tied(spectrum, 1e-7):
        notes.warn(
            f"Components {listing(f'{run[0]}-{run[-1]}' for run in equal)} have equal "
            "eigenvalues, so their rotation is arbitrary. Keep each run whole with "
            f"{mention('n_components')}, and use {arg('statistic', 'lasso_squared')} or "
            f"{by_rule('greedy')}, which depend on it least."
        )
