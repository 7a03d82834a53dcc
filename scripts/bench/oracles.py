"""The oracles: what each estimator reaches and probes, and where sampling beats augmenting."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from math import log, log2

import numpy as np

import dynmatch
from dynmatch.estimate import ESTIMATORS
from dynmatch.families.hard import FAMILIES
from scripts.bench.helpers.measure import duration, print_table, timed
from scripts.bench.helpers.planted import RULES, Ids, estimate_implicit, hub_graph, insertions

Rows = Iterator[list[object]]


def implicit_rows(n: int, names: list[str], algorithms: list[str], growth: bool = False) -> Rows:
    for name in names:
        for algorithm in algorithms:
            seconds, report = estimate_implicit(name, n, algorithm)
            maximum, probes = RULES[name][1] * n, report.probes or 0
            row: list[object] = [
                algorithm if growth else name,
                f"{report.size / maximum:.3f}",
                f"{report.upper / maximum:.3f}",
                f"{probes / (n * (n - 1) / 2):.2%}",
                duration(seconds),
            ]
            if growth:
                fewer = estimate_implicit(name, n // 4, algorithm)[1].probes or 1
                row.append(f"n^{log(probes / fewer, 4):.2f}")
            yield row


def implicit(quick: bool) -> None:
    n = 12_000 if quick else 100_000
    first, *others = RULES
    columns = ["size / μ", "upper / μ", "pairs probed", "time"]
    print_table(
        f"Implicit core with pendants, n = {n:,}, ε = 0.1",
        ["algorithm", *columns, "growth from n / 4"],
        implicit_rows(n, [first], list(ESTIMATORS), growth=True),
    )
    print_table(
        f"one-plus-eps on other implicit graphs, n = {n:,}, ε = 0.1",
        ["graph", *columns],
        implicit_rows(n, others, ["one-plus-eps"]),
    )


def stored_rows(n: int) -> Rows:
    for name, family in FAMILIES.items():
        instance = family(n)
        graph = dynmatch.DynamicMatching("exact")
        graph.apply(insertions(instance.edges))
        row: list[object] = [name]
        for algorithm in ESTIMATORS:
            seconds, report = timed(partial(dynmatch.estimate_size, graph, algorithm))
            share = (report.probes or 0) / (2 * len(instance.edges))
            row.append(f"{report.size / instance.maximum:.2f} ({share:.0%})")
        yield [*row, duration(seconds), duration(timed(graph.report)[0])]


def stored(quick: bool) -> None:
    n = 1500 if quick else 6000
    print_table(
        f"Stored hard families, n = {n:,}, ε = 0.05: size / μ (probes / list entries)",
        ["family", *ESTIMATORS, "time of one-plus-eps", "time of exact"],
        stored_rows(n),
    )


def dense_rows(edge_count: int) -> Rows:
    side = int((2 * edge_count) ** 0.5) + 2
    narrow = int((edge_count / 3) ** 0.5) + 1
    coins = partial(np.random.default_rng(0).integers, 2, dtype=np.bool_)
    graphs: dict[str, Callable[[], Ids]] = {
        "core with pendants": lambda: FAMILIES["core-with-pendants"](2 * side).edges,
        "random, density ½": lambda: np.argwhere(np.triu(coins(size=[side * 10 // 7] * 2), 1)),
        "complete bipartite, 1 : 3": lambda: (
            np.argwhere(np.ones((narrow, 3 * narrow))) + np.array([0, narrow])
        ),
        "half graph": lambda: FAMILIES["half-graph"](2 * side).edges,
    }
    for name, build in graphs.items():
        graph = dynmatch.DynamicMatching("two-minus-sqrt2")
        for block in np.array_split(build(), 16):
            graph.apply(insertions(block))
        seconds, report = timed(graph.report)
        share = f"{report.probes / (report.edges or 1):.2%}" if report.probes else "–"
        ratio = report.size / report.upper
        yield [
            name,
            f"{report.edges:,}",
            report.method,
            f"{ratio:.3f}",
            share,
            duration(seconds),
        ]


def dense(quick: bool) -> None:
    print_table(
        "One phase of two-minus-sqrt2",
        ["graph", "edges", "method", "size / upper", "probes / edges", "time"],
        dense_rows(1_000_000 if quick else 20_000_000),
    )


def crossover_rows(hubs: int, degrees: list[int]) -> Rows:
    for degree in degrees:
        updates = insertions(hub_graph(hubs, degree))
        seconds = {}
        for method in ("augment", "oracle", "auto"):
            graph = dynmatch.DynamicMatching(method=method)
            graph.apply(updates)
            seconds[method], report = timed(graph.report)
        ratio = f"{seconds['augment'] / seconds['oracle']:.2f}"
        yield [len(updates) // (4 * hubs), *map(duration, seconds.values()), ratio, report.method]


def crossover(quick: bool) -> None:
    hubs, degrees = (1000, [8, 64, 512]) if quick else (2500, [16, 128, 512, 1024, 2400])
    print_table(
        f"The first report of one-plus-eps, on {4 * hubs:,} vertices of which a quarter are hubs",
        ["edges a vertex", "augment", "oracle", "auto", "augment / oracle", "auto took"],
        crossover_rows(hubs, degrees),
    )


def line_graph_of_clique(order: int) -> Ids:
    ids = np.zeros((order, order), np.int32)
    ids[np.triu_indices(order, 1)] = np.arange(order * (order - 1) // 2)
    stars = (ids + ids.T)[~np.eye(order, dtype=np.bool_)].reshape(order, -1)
    return stars[:, np.stack(np.triu_indices(order - 1, 1), axis=1)].reshape(-1, 2)


def unit_disks(n: int) -> Ids:
    points = np.random.default_rng(0).random((n, 2), np.float32).view(np.complex64)
    return np.argwhere(np.triu(abs(points - points.T) < 0.25, 1))


def independence_rows(scale: int) -> Rows:
    for name, build, sizes in (
        ("line graph of a clique", line_graph_of_clique, (25, 50, 100)),
        ("unit disks, radius ¼", unit_disks, (250, 1000, 4000)),
    ):
        for size in sizes:
            edges = build(size * scale)
            report = dynmatch.maximal_matching(edges).report
            n, probes = report.vertices or 2, report.probes or 0
            per_vertex = dynmatch.maximal_independent_set(edges).probes / n
            yield [
                name,
                f"{n:,}",
                f"{len(edges):,}",
                f"{probes / (n * log2(n)):.2f}",
                f"{per_vertex:.2f}",
            ]


def independence(quick: bool) -> None:
    print_table(
        "Bounded neighbourhood independence",
        ["graph", "n", "m", "matching: probes / n log₂ n", "independent set: probes / n"],
        independence_rows(1 if quick else 2),
    )


PARTS = {part.__name__: part for part in (implicit, stored, dense, crossover, independence)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller graphs")
    parser.add_argument("--only", choices=PARTS, action="append", help="run just this part")
    arguments = parser.parse_args()
    for name in arguments.only or PARTS:
        PARTS[name](arguments.quick)


if __name__ == "__main__":
    main()
