"""Searching after updates, beside an earlier revision: on nearly perfect graphs, and with hubs."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from dynmatch.families.shapes import SHAPES
from dynmatch.families.workloads import WORKLOADS
from scripts.bench.helpers.baseline import Lines, Tree, in_turns, versions
from scripts.bench.helpers.measure import duration, print_table, run_parts
from scripts.bench.helpers.update_runs import Rows, report_each, report_in_batches

SEEDS = (0, 1, 2)
# Each shape, and how many of its edges are out at a time.
EXCHANGES = (
    ("grid", 0),
    ("grid", 2000),
    ("joined-triangles", 0),
    ("joined-triangles", 2000),
    ("ring", 0),
    ("ring", 100),
    ("ring", 2000),
    ("mesh", 2000),
    ("geometric", 2000),
)
BATCHES = {"skewed-100k": ("one-plus-eps", "exact"), "skewed-1m": ("one-plus-eps",)}


def exchanges(edges: Rows, missing: int, updates: int, seed: int) -> tuple[Rows, Rows]:
    """The edges at the start, and updates that delete a random one and insert a missing one."""
    random = np.random.default_rng(seed)
    pool = edges.copy()
    trace = []
    for _ in range(updates // 2):
        leaving = random.integers(missing, len(pool))
        coming = random.integers(missing) if missing else leaving
        trace += [(0, *pool[leaving]), (1, *pool[coming])]
        pool[[leaving, coming]] = pool[[coming, leaving]]
    return edges[missing:], np.array(trace)


def compared(seconds: list[float]) -> list[str]:
    """This tree's time, the baseline's and their ratio."""
    ours, *others = seconds
    if not others:
        return [duration(ours), "", ""]
    return [duration(ours), duration(others[0]), f"{others[0] / ours:.2f}"]


def exchange_row(shape: str, missing: int, vertices: int, updates: int) -> list[str]:
    seconds: dict[Tree, list[float]] = {tree: [] for tree in versions().values()}
    for seed in SEEDS:
        run = partial(
            report_each, *exchanges(SHAPES[shape](vertices, seed), missing, updates, seed)
        )
        answers = set()
        for tree, times in seconds.items():
            taken, sizes = tree.call(run)
            times += taken
            answers.add(tuple(sizes))
        if len(answers) > 1:
            raise RuntimeError(f"the revisions disagree on the sizes of {shape}, seed {seed}")
    means = [float(np.mean(times)) for times in seconds.values()]
    tails = [float(np.percentile(times, 99)) for times in seconds.values()]
    return [shape, f"{missing:,}", *compared(means), *compared(tails)]


def each(quick: bool) -> None:
    vertices, updates = (10_000, 400) if quick else (100_000, 8000)
    print_table(
        f"`exact`, a report after every update, {vertices:,} vertices",
        ["graph", "edges out", "mean", "before", "times faster", "p99", "before", "times faster"],
        (exchange_row(shape, missing, vertices, updates) for shape, missing in EXCHANGES),
    )


def batch_rows(workload: str, path: Path) -> Iterator[list[str]]:
    def draw(seed: int) -> Lines:
        np.save(path, WORKLOADS[workload](seed))
        return {mode: partial(report_in_batches, path, mode) for mode in BATCHES[workload]}

    for mode, turns in in_turns(map(draw, SEEDS), 1).items():
        yield [workload, mode, *turns.cells()]


def batches(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Time per update with hubs, a report each 10,000",
            ["workload", "mode", "now", "before", "times faster"],
            (
                row
                for workload in list(BATCHES)[: 1 if quick else None]
                for row in batch_rows(workload, Path(folder, "trace.npy"))
            ),
        )


if __name__ == "__main__":
    run_parts(__doc__, each, batches)
