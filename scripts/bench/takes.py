"""Takes: their cost as the graph grows, and their durable rate.

Run as `python -m scripts.bench.takes [--quick] [PART...]`.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynmatch import DynamicMatching
from dynmatch.families.workloads import sliding_window
from scripts.bench.helpers.measure import duration, print_table, run_parts, timed
from scripts.bench.service import GRAPH, service
from scripts.service.load import closed_loop, packed_batches, request, single_updates

TAKES = 1000


def insertions(us: NDArray[np.int64], vs: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.column_stack((np.ones_like(us), us, vs))


def market(shape: str, vertices: int, settings: dict[str, Any]) -> DynamicMatching:
    """Left vertices arrive in order, each with three edges."""
    random = np.random.default_rng(0)
    right = vertices // 2 if shape == "random" else 2 * TAKES
    us = np.repeat(np.arange(vertices - right), 3)
    vs = random.integers(0, right, len(us))
    if shape != "random":
        # All but the youngest wait for one vertex, which the first take holds.
        vs[: -6 * TAKES] = -1
    rows = insertions(us, vs)
    graph = DynamicMatching(bipartite=True, **settings)
    weighted = "objective" in settings
    graph.apply(np.column_stack((rows, random.integers(1, 100, len(rows)))) if weighted else rows)
    graph.report()
    return graph


def seconds_a_take(graph: DynamicMatching, side: str) -> tuple[float, float]:
    """Of the first take, which sets up the line, and of those that follow."""
    first = timed(lambda: graph.take(side=side))[0]
    seconds, takes = timed(lambda: [graph.take(side=side) for _ in range(TAKES)])
    if not all(takes):
        raise RuntimeError("the graph ran out of pairs")
    return first, seconds / TAKES


def growth(quick: bool) -> None:
    sizes = (10_000, 100_000 if quick else 1_000_000)
    kinds: list[tuple[str, dict[str, Any]]] = [
        ("random", {"mode": "maximal"}),
        ("random", {"mode": "one-plus-eps"}),
        ("random", {"mode": "exact"}),
        ("random", {"mode": "exact", "objective": "max-weight"}),
        ("oldest have no partner", {"mode": "maximal"}),
        ("oldest have no partner", {"mode": "exact"}),
        ("few on the right", {"mode": "exact"}),
    ]

    def row(shape: str, settings: dict[str, Any]) -> list[str]:
        side = "right" if shape == "few on the right" else "left"
        rounds = [
            [seconds_a_take(graph, side) for graph in [market(shape, n, settings) for n in sizes]]
            for _ in range(1 if quick or "objective" in settings else 3)
        ]
        (_, small), (first, large) = np.median(rounds, axis=0)
        times = map(duration, (small, large))
        return [
            shape,
            ", ".join(settings.values()),
            *times,
            f"{large / small:.2f}",
            duration(first),
        ]

    print_table(
        f"Time of a take, over {TAKES:,} in a row",
        ["graph", "mode", *(f"{n:,} vertices" for n in sizes), "ratio", "the very first"],
        (row(*kind) for kind in kinds),
    )


def durable(quick: bool) -> None:
    count = 1000 if quick else 4000
    updates = single_updates(GRAPH, sliding_window(10_000, count, count)[:count])
    us = np.repeat(np.arange(2 * count), 3)
    edges = insertions(us, np.random.default_rng(0).integers(0, 2 * count, len(us)))
    takes = [request("POST", f"{GRAPH}/takes", b'{"lease": 600}')] * count

    def rows() -> Iterator[list[str]]:
        with service() as server:

            def seconds(requests: list[bytes], mode: str, connections: int) -> float:
                server.ok("PUT", GRAPH, {"mode": mode, "bipartite": True})
                closed_loop(server, packed_batches(GRAPH, edges, len(edges)), 1)
                taken = closed_loop(server, requests, connections)
                if server.ok("GET", GRAPH)["takes"] != requests.count(takes[0]):
                    raise RuntimeError("some takes got no pair")
                server.ok("DELETE", GRAPH)
                return taken / len(requests)

            for mode, connections in (("exact", 1), ("exact", 16), ("maximal", 16), ("exact", 32)):
                stop = count // 4 if connections == 1 else count
                rounds = [
                    [seconds(kind[:stop], mode, connections) for kind in (updates, takes)]
                    for _ in range(1 if quick else 3)
                ]
                update, take = np.median(rounds, axis=0)
                rates = f"{1 / update:,.0f}", f"{1 / take:,.0f}"
                yield [mode, str(connections), *rates, f"{update / take:.0%}"]

    print_table(
        "Durable requests a second",
        ["mode", "connections", "single updates", "takes", "takes of updates"],
        rows(),
    )


if __name__ == "__main__":
    run_parts(__doc__, growth, durable)
