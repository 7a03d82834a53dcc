"""Implicit graphs of users' kinds, beside asking all pairs in blocks and solving them exactly."""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import dynmatch
from scripts.bench.helpers.implicit_graphs import GRAPHS, Rule, all_edges, graph_of, rule_for
from scripts.bench.helpers.measure import duration, print_table, run_parts, timed

Rows = Iterator[list[object]]

# Short timings are repeated for about so many seconds, and the best counts.
SECONDS_A_GRAPH = 2


def solve_plainly(rule: Rule, n: int) -> dynmatch.Report:
    return dynmatch.maximum_matching(all_edges(rule, n)).report


def best_times(runs: list[Callable[[], dynmatch.Report]]) -> list[tuple[float, dynmatch.Report]]:
    turns = [[timed(run) for run in runs]]
    repeats = int(SECONDS_A_GRAPH / sum(seconds for seconds, _ in turns[0]))
    turns += [[timed(run) for run in runs] for _ in range(min(repeats, 4))]
    return [min(results, key=lambda result: result[0]) for results in zip(*turns, strict=True)]


def share(report: dynmatch.Report, n: int) -> float:
    return (report.probes or 0) / (n * (n - 1) / 2)


def compared_rows(n: int) -> Rows:
    shares = []
    for name in GRAPHS:
        rule = rule_for(name, n)
        graph = graph_of(rule, n)
        (plain_seconds, plain), (seconds, estimate), (exact_seconds, exact) = best_times(
            [
                partial(solve_plainly, rule, n),
                partial(dynmatch.estimate_size, graph),
                lambda: dynmatch.maximum_matching(graph).report,  # noqa: B023
            ]
        )
        assert estimate.size <= exact.size == plain.size <= estimate.upper
        shares.append(share(estimate, n))
        yield [
            name,
            f"{plain.edges:,}",
            f"{plain.size:,}",
            duration(plain_seconds),
            f"{estimate.upper / estimate.size:.3f}",
            f"{shares[-1]:.1%}",
            f"{seconds / plain_seconds:.2f}",
            f"{share(exact, n):.1%}",
            f"{exact_seconds / plain_seconds:.2f}",
        ]
    yield ["geometric mean", *[""] * 4, f"{geometric_mean(shares):.1%}", *[""] * 3]


def estimated_rows(n: int) -> Rows:
    shares = []
    for name in GRAPHS:
        graph = graph_of(rule_for(name, n), n)
        seconds, report = timed(partial(dynmatch.estimate_size, graph, max_probes=n * n))
        shares.append(share(report, n))
        yield [name, f"{report.upper / report.size:.3f}", f"{shares[-1]:.1%}", duration(seconds)]
    yield ["geometric mean", "", f"{geometric_mean(shares):.1%}", ""]


def compared(quick: bool) -> None:
    columns = ["graph", "edges", "μ", "plain way", "estimate: upper / size", "pairs", "time"]
    for n in (5000,) if quick else (20_000, 5000):
        print_table(f"{n:,} vertices", [*columns, "exact: pairs", "time"], compared_rows(n))


def large(quick: bool) -> None:
    n = 10_000 if quick else 100_000
    columns = ["graph", "upper / size", "pairs asked", "time"]
    print_table(f"{n:,} vertices", columns, estimated_rows(n))


if __name__ == "__main__":
    run_parts(__doc__, compared, large)
