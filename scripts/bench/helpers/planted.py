"""Graphs with a planted maximum, for the estimators. Every release can run this."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import dynmatch
from scripts.bench.helpers.measure import timed

Ids = NDArray[Any]


def scattered(us: Ids, vs: Ids) -> Ids:
    mixed: Ids = us.astype(np.uint32) * np.uint32(0x9E3779B1) + vs.astype(np.uint32)
    mixed *= np.uint32(0x85EBCA6B)
    mixed ^= mixed >> 15
    mixed *= np.uint32(0xC2B2AE35)
    return mixed


# For n vertices: which pairs u < v are edges, and μ as a part of n.
RULES: dict[str, tuple[Callable[[int, Ids, Ids], Ids], float]] = {
    "core with pendants": (lambda n, u, v: (v < n // 2) | (v - u == n // 2), 1 / 2),
    "core of density 1%, pendants": (
        lambda n, u, v: ((v < n // 2) & (scattered(u, v) < 2**32 // 100)) | (v - u == n // 2),
        1 / 2,
    ),
    "core, half with pendants": (lambda n, u, v: (v < n * 2 // 3) | (v - u == n * 2 // 3), 1 / 2),
    "half graph": (lambda n, u, v: (u < n // 2) & (v - u >= n // 2), 1 / 2),
    "a tenth are hubs": (lambda n, u, v: u < n // 10, 1 / 10),
    "path": (lambda n, u, v: v - u == 1, 1 / 2),
}


def insertions(edges: Ids) -> Ids:
    return np.insert(edges, 0, 1, axis=1)


def estimate_implicit(
    name: str, n: int, algorithm: str, seed: int = 0
) -> tuple[float, dynmatch.Report]:
    ids = np.random.default_rng(seed).permutation(n).astype(np.int32)

    def adjacent(us: Ids, vs: Ids) -> Ids:
        us, vs = ids[us], ids[vs]
        return RULES[name][0](n, np.minimum(us, vs), np.maximum(us, vs))

    return timed(
        lambda: dynmatch.estimate_size(dynmatch.ImplicitGraph(n, adjacent), algorithm, 0.1)
    )


def hub_graph(hubs: int, degree: int, seed: int = 0) -> Ids:
    """Three times as many other vertices each meet a run of hubs. Only a barrier proves μ."""
    starts = np.random.default_rng(seed).integers(hubs, size=(3 * hubs, 1), dtype=np.int32)
    others = np.repeat(np.arange(hubs, 4 * hubs, dtype=np.int32), degree)
    return np.stack((((starts + np.arange(degree, dtype=np.int32)) % hubs).ravel(), others), axis=1)
