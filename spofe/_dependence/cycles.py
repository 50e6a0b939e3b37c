"""Regular cycles, such as a day's or a year's.

A cycle never forgets its phase, so two columns that follow one stay correlated in every block of
time, related or not. No variance allows for that. The regressions take in the cycle's sine and
cosine instead, and a term must predict what those leave.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._numerics.linalg import standardized
from .._numerics.normal_scores import mid_ranks
from .._numerics.rows import Indices
from .._numerics.tags import TIME, tags_of, untagged
from ..contracts import Array

# A line stands this many times above the median of the periodogram around it. The largest of a
# million ordinates of a smooth spectrum stands about 20 times above.
_HEIGHT, _AROUND = 30, 25
_FEWEST_TURNS, _MOST_CYCLES = 5, 24
_PADDING, _LONGEST_GRID = 4, 2**20
# Waves of this many turns in the whole series follow a trend, and the part of a random walk that
# is too slow for ten blocks. Five turns did no better in simulations.
_DRIFT_TURNS = (0.5, 1, 2)


@dataclass(frozen=True, eq=False)
class Cycles:
    #: In turns for each unit of time, strongest first.
    frequencies: Array
    origin: float
    #: The usual time from one row to the next.
    step: float

    def waves(self, times: Array) -> Array:
        angles = 2 * np.pi * np.outer(np.nan_to_num(times - self.origin), self.frequencies)
        return np.hstack([np.sin(angles), np.cos(angles)])

    def beside(self, block: Array) -> Array:
        """Put the waves after a tagged block's columns."""
        return np.hstack([untagged(block), self.waves(block[:, TIME]), tags_of(block)])

    def removed(self, amplitudes: Array, block: Array) -> Array:
        rest = untagged(block) - self.waves(block[:, TIME]) @ amplitudes
        return np.hstack([rest, tags_of(block)])

    def amplitudes(self, sample: Array) -> Array:
        waves = self.waves(sample[:, TIME])
        return np.linalg.lstsq(waves - waves.mean(axis=0), untagged(sample), rcond=1e-6)[0]


def find_cycles(sample: Array, earliest: Array, variables: Indices, most: int) -> Cycles | None:
    """Find the `most` strongest spectral lines of a tagged sample, if two variables have any."""
    sample = sample[np.isfinite(sample[:, TIME])]
    gaps = np.diff(np.unique(earliest[np.isfinite(earliest[:, TIME]), TIME]))
    if len(gaps) < 4 * _FEWEST_TURNS or len(sample) < 4 * _FEWEST_TURNS:
        return None
    origin, span = sample[:, TIME].min(), float(np.ptp(sample[:, TIME]))
    # Months and other uneven steps then still fall one to a cell.
    usual = float(gaps[gaps < 1.5 * np.median(gaps)].mean())
    step = max(usual, span / _LONGEST_GRID)
    cell = np.rint((sample[:, TIME] - origin) / step).astype(np.intp)
    length = int(cell.max()) + 1
    size, taper = _PADDING << length.bit_length(), np.hanning(length + 2)[1:-1]
    lines = []
    for variable, column in zip(
        variables, standardized(mid_ranks(untagged(sample))).T, strict=True
    ):
        power = np.abs(np.fft.rfft(np.bincount(cell, column) * taper, size)) ** 2
        lines += [
            (height, at / size / step, variable) for height, at in _lines(power, size / length)
        ]
    if len({variable for *_, variable in lines}) < 2 or most < 1:
        return None
    frequencies: list[float] = []
    for _, frequency, _ in sorted(lines, reverse=True):
        if all(abs(frequency - other) * span > 0.2 for other in frequencies):
            frequencies.append(float(frequency))
    return Cycles(np.array(frequencies[: min(most, _MOST_CYCLES)]), float(origin), usual)


def with_drift(cycles: Cycles | None, sample: Array) -> Cycles:
    """Add the slowest waves of a tagged sample's span of time. Like a cycle, a trend that two
    columns share is the same in every block.
    """
    times = np.unique(sample[np.isfinite(sample[:, TIME]), TIME])
    slow = np.array(_DRIFT_TURNS) / np.ptp(times)
    if cycles is None:
        return Cycles(slow, float(times[0]), float(np.median(np.diff(times))))
    return replace(cycles, frequencies=np.append(cycles.frequencies, slow))


def _lines(power: Array, turn: float) -> list[tuple[float, float]]:
    """Return the power and place of each line. One more turn in all is `turn` places further."""
    # Mirroring lets a cycle of two steps, at the very end, be a peak too.
    power = np.append(power, power[-2 : -int(_AROUND * turn) - 3 : -1]) + np.finfo(float).tiny
    last = len(power) - 1 - min(int(_AROUND * turn) + 1, len(power) // 2)
    places = np.arange(int(_FEWEST_TURNS * turn), last + 1)
    peaks = places[(power[places] > power[places - 1]) & (power[places] >= power[places + 1])]
    found = []
    for at in peaks[np.argsort(-power[peaks])[: 4 * _MOST_CYCLES]]:
        reach = min(at - 1, int(_AROUND * turn))
        near = power[max(at - int(3 * turn), 0) : at + int(3 * turn)]
        if power[at] >= near.max() and power[at] > _HEIGHT * np.median(
            power[at - reach : at + reach]
        ):
            below, top, above = np.log(power[at - 1 : at + 2])
            found.append((power[at], at + (above - below) / (2 * (2 * top - below - above))))
    return found
