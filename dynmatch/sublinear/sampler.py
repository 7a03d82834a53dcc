"""Bounds the sum of a value in [0, 1] over a population, by sampling for as long as one likes.

The interval holds at every sample size at once, so it survives any rule for stopping, a budget
included. It comes from betting. If the mean is m, a gambler who stakes a fixed part of their
capital on each value at fair odds has a nonnegative martingale, and by Ville's inequality ever
multiplies it by 1/risk with probability at most `risk`.
Every m at which that has happened is ruled out. The interval narrows faster when the values vary
little: like 1/samples where they are all alike.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = Callable[[NDArray[Any]], NDArray[Any]]

# The capital is split evenly among these stakes, so that one of them is near the best.
STAKES = np.array([0.999, 0.9, 0.7, 0.45, 0.25, 0.13, 0.06, 0.03, 0.012, 0.004])
GRID = np.arange(1, 33) / 32
GROWTH = 0.25
# An interruption loses this part of the samples, or else so many.
MOST_LOST, LEAST_PART = 1 / 16, 4


@dataclass(frozen=True, slots=True)
class Interval:
    """Bounds on a sum, and the best guess. `exact` when the whole population was evaluated."""

    low: float
    guess: float
    high: float
    exact: bool = False


def least_mean(values: NDArray[Any], counts: NDArray[Any], risk: float) -> float:
    """A mean below which all are ruled out, given how often each value was drawn."""
    low, high = 0.0, float(values @ counts / counts.sum())
    for _ in range(4 if high else 0):
        means = low + (high - low) * GRID
        gains = np.log1p(STAKES[:, None] * (values / means[:, None, None] - 1)) @ counts
        # The capital falls as the mean rises, so those ruled out come first.
        # It is counted in parts of what rules one out, and capped so that nothing overflows.
        parts = np.exp(np.clip(gains - log(len(STAKES) / risk), -100, 0))
        out = int(np.count_nonzero(parts.sum(axis=1) >= 1))
        low, high = means[out - 1] if out else low, means[min(out, len(GRID) - 1)]
    return float(low)


class Sampler:
    """Draws with replacement. The chance that any of its intervals fails is at most `risk`."""

    def __init__(
        self,
        population: NDArray[Any],
        values: Values,
        first_batch: int,
        risk: float,
        random: np.random.Generator,
    ) -> None:
        self._population = population
        self._values = values
        self._first_batch = first_batch
        self._risk = risk
        self._random = random
        self._drawn: list[NDArray[np.float64]] = []
        self._total: float | None = None

    def advance(self) -> None:
        """Evaluate another batch. If that is interrupted, the part that is done still counts."""
        size = len(self._population)
        done = sum(map(len, self._drawn))
        batch = max(int(done * GROWTH), self._first_batch)
        if 2 * (done + batch) >= size:
            self._total = float(np.sum(self._values(self._population)))
            return
        drawn = self._population[self._random.integers(size, size=batch)]
        step = max(int(done * MOST_LOST), LEAST_PART)
        for start in range(0, batch, step):
            self._drawn.append(np.asarray(self._values(drawn[start : start + step]), np.float64))

    def interval(self) -> Interval:
        size = len(self._population)
        if self._total is not None:
            return Interval(self._total, self._total, self._total, exact=True)
        values, counts = np.unique(np.concatenate([[], *self._drawn]), return_counts=True)
        if not len(values):
            return Interval(0, size / 2, size)
        return Interval(
            size * least_mean(values, counts, self._risk / 2),
            size * float(values @ counts / counts.sum()),
            size * (1 - least_mean(1 - values, counts, self._risk / 2)),
        )
