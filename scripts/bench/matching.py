"""The dynamic modes and the static solver, beside other libraries and the last release."""

import argparse
import contextlib
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from dynmatch.families.hard import FAMILIES
from dynmatch.families.shapes import SHAPES, hub_rows
from dynmatch.families.workloads import WORKLOADS
from scripts.bench.helpers import peers
from scripts.bench.helpers.baseline import CURRENT, baseline, in_turns
from scripts.bench.helpers.measure import DATA, duration, print_table
from scripts.bench.helpers.own_runs import (
    EVERY,
    match_file,
    replay,
    replay_reporting_each,
    single_calls,
    solve,
)
from scripts.bench.helpers.peers import Rows
from scripts.bench.helpers.race import Race, Run, Timing
from scripts.bench.helpers.traces import REAL_TRACES, Traces, as_matrix


@dataclass
class Suite(Traces):
    large: bool
    plot: Path


def lemon_static(edges: Rows) -> Run:
    return peers.lemon(np.insert(edges, 0, 1, axis=1), len(edges))


def lemon_dynamic(trace: Rows) -> Run:
    return peers.lemon(trace, EVERY, max(len(trace) // EVERY // 10, 1))


def only(race: Race[Rows], *names: str) -> Race[Rows]:
    return replace(race, inputs={name: race.inputs[name] for name in names if name in race.inputs})


def race_dynamic(suite: Suite) -> None:
    race = suite.traces
    race.run(
        "`maximal` against DynMatch `naive`",
        partial(replay, mode="maximal"),
        partial(peers.dynmatch_peer, algorithm="naive"),
    )
    race.run(
        "`one-plus-eps`, ε = 0.05, a report each 10,000 updates, against `neiman_solomon`",
        partial(replay, mode="one-plus-eps"),
        partial(peers.dynmatch_peer, algorithm="neiman_solomon"),
    )
    race.run(
        "One `insert` or `delete` call for each update, against the calls of `naive`",
        single_calls,
        partial(peers.dynmatch_peer, algorithm="naive", with_calls=True),
    )


def race_each(suite: Suite) -> None:
    only(suite.traces, *REAL_TRACES).run(
        "`exact`, a report after every update, against DynMatch `blossom`",
        replay_reporting_each,
        partial(peers.dynmatch_peer, algorithm="blossom"),
    )


def race_exact(suite: Suite) -> None:
    suite.traces.run(
        "`exact`, a report each 10,000 updates, against LEMON from scratch",
        partial(replay, mode="exact"),
        lemon_dynamic,
    )


def race_static(suite: Suite) -> None:
    race = suite.graphs
    race.run("`maximum_matching` from an edge array, against LEMON's `run()`", solve, lemon_static)
    matrices = {name: list(map(as_matrix, drawn)) for name, drawn in race.inputs.items()}
    maxima = {
        name: [solve(edges, bipartite=True)[1] for edges in drawn]
        for name, drawn in race.inputs.items()
    }
    Race(matrices, maxima, 3 * race.repeats, 3).run(
        "`maximum_matching` on the same edges read as bipartite, against SciPy, both from CSR",
        partial(solve, bipartite=True),
        peers.scipy_bipartite,
    )


def race_general(suite: Suite) -> None:
    once = replace(only(suite.graphs, "words"), repeats=1, limit=6)
    contenders = (solve, peers.rustworkx_general, peers.networkx_general)
    print_table(
        "`maximum_matching` against the weighted solvers of Python's graph libraries, one run",
        ["graph", "dynmatch", "rustworkx", "NetworkX"],
        ([name, *once.time(name, *contenders)] for name in once.inputs),
    )


def check_families(suite: Suite) -> None:
    """Large enough for push-relabel to take over where it would."""
    try:
        peers.lemon_driver()
    except ImportError as error:
        print(f"\nLeft out the check of the families: {error}.")
        return
    for seed in suite.seeds:
        graphs = {name: shape(suite.scaled(30_000), seed) for name, shape in SHAPES.items()}
        graphs |= {name: family(600, seed).edges for name, family in FAMILIES.items()}
        graphs["hub-rows"] = hub_rows(10_000, 50_000, seed=seed)
        for name, edges in graphs.items():
            apart = edges + np.array([0, edges.max() + 1])
            found = [solve(edges), solve(edges, True), solve(as_matrix(edges), True)]
            expected = [lemon_static(edges), *[lemon_static(apart)] * 2]
            if [size for _, size in found] != [size for _, size in expected]:
                raise AssertionError(f"LEMON disagrees on {name} with the seed {seed}")
    print(f"\nLEMON agrees on all {len(graphs)} families, read as general and as bipartite.")


def compare_rings(suite: Suite) -> None:
    def rows(name: str) -> Iterator[list[str]]:
        sided = {"no": False} if name == "cubic" else {"no": False, "yes": True}
        graphs = (SHAPES[name](suite.scaled(400_000), seed) for seed in suite.seeds)
        drawn = ({said: partial(solve, edges, sided[said]) for said in sided} for edges in graphs)
        for said, turns in in_turns(drawn, 0).items():
            yield [name, said, *turns.cells()]

    print_table(
        "`maximum_matching` on rings, and on a cubic graph of their size",
        ["graph", "given as bipartite", "dynmatch", "last release", "times faster"],
        (row for name in ("ring", "local-ring", "cubic") for row in rows(name)),
    )


def match_rows(suite: Suite) -> None:
    release = baseline()

    def row(path: Path, vertices: int, times: int, is_long: bool) -> list[str]:
        trees = [CURRENT, release] if release and (suite.large or not is_long) else [CURRENT]
        results = []
        for seed in suite.seeds:
            np.save(path, hub_rows(vertices, 10 * vertices, seed=seed))
            results.append([tree.call(partial(match_file, path, times)) for tree in trees])
        medians = [sorted(turns)[len(turns) // 2] for turns in zip(*results, strict=True)]
        rows = 10 * vertices * times
        cells = [f"{rows:,}", f"{vertices:,}", f"{medians[0][1]:,}"]
        for seconds, _, peak in medians:
            cells += [duration(seconds), duration(seconds / rows), f"{peak:,.0f} MB"]
        return cells + ["–"] * (9 - len(cells))

    small = suite.scaled(10**6)
    cases = [(small, 1, False), (10 * small, 1, True), (small, 10, True)]
    costs = ["a row", "peak memory"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "`maximum_matching` on a `.npy` file of rows with hubs",
            ["rows", "vertices", "distinct edges", "dynmatch", *costs, "last release", *costs],
            (row(Path(folder, "rows.npy"), *case) for case in cases),
        )


def plot_quality(suite: Suite) -> None:
    from scripts.bench.helpers.quality_plot import draw

    race = only(suite.traces, *REAL_TRACES, *WORKLOADS)
    ours: dict[str, Callable[[Rows], Run]] = {
        "maximal": partial(replay, mode="maximal"),
        "ε = 0.1": partial(replay, mode="one-plus-eps", epsilon=0.1),
        "ε = 0.05": partial(replay, mode="one-plus-eps"),
        "exact": partial(replay, mode="exact"),
    }
    theirs: dict[str, Callable[[Rows], Run]] = {
        name: partial(peers.dynmatch_peer, algorithm=name)
        for name in ("naive", "neiman_solomon", "baswana_gupta_sen", "random_walk", "blossom")
    }
    theirs["LEMON"] = lemon_dynamic
    timings: dict[str, dict[str, Timing]] = {}
    first = {name: drawn[:1] for name, drawn in race.inputs.items()}
    for name in race.inputs:
        times = Race(first, race.maxima, 3, race.limit / 2).time(name, *(ours | theirs).values())
        timings[name] = dict(zip(ours | theirs, times, strict=True))
    draw(timings, {name: sizes[0] for name, sizes in race.maxima.items()}, set(ours), suite.plot)
    print(f"\nDrew quality against speed into {suite.plot}.")


SECTIONS = {
    "dynamic": race_dynamic,
    "each": race_each,
    "exact": race_exact,
    "static": race_static,
    "general": race_general,
    "families": check_families,
    "rings": compare_rings,
    "rows": match_rows,
    "plot": plot_quality,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SECTIONS, action="append")
    parser.add_argument("--quick", action="store_true", help="one seed, and smaller workloads")
    parser.add_argument("--large", action="store_true", help="the release on 100 million rows too")
    parser.add_argument("--seed", type=int, default=0, help="the first of the workloads' three")
    parser.add_argument("--data", type=Path, default=DATA, help="real traces")
    parser.add_argument(
        "--plot", type=Path, default=Path("build/quality.png"), help="where to draw"
    )
    options = parser.parse_args()

    seeds = range(options.seed, options.seed + (1 if options.quick else 3))
    suite = Suite(options.quick, seeds, options.data, options.large, options.plot)
    with contextlib.suppress(ImportError):
        peers.lemon_driver()
    for section in options.only or SECTIONS:
        SECTIONS[section](suite)


if __name__ == "__main__":
    main()
