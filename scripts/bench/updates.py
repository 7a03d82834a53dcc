"""Searching after updates, beside an earlier revision: on nearly perfect graphs, and with hubs."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from dynmatch.families.shapes import SHAPES
from dynmatch.families.workloads import WORKLOADS
from scripts.bench.helpers.baseline import Lines, Turns, alternately, in_turns, workers
from scripts.bench.helpers.measure import print_table, run_parts, seeds
from scripts.bench.helpers.update_runs import Rows, report_each, report_in_batches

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


def exchange_row(shape: str, missing: int, vertices: int, updates: int, quick: bool) -> list[str]:
    by_seed = []
    for seed in seeds(quick):
        edges = SHAPES[shape](vertices, seed)
        run = partial(report_each, *exchanges(edges, missing, updates, seed))
        with workers() as pair:
            given = alternately([partial(one.run, run) for one in pair], 0 if quick else 3, 1)
        if len({tuple(sizes) for turns in given for _, sizes in turns}) > 1:
            raise RuntimeError(f"the revisions disagree on the sizes of {shape}, seed {seed}")
        # An update does the same work in every turn.
        by_seed.append([np.median([seconds for seconds, _ in turns], axis=0) for turns in given])
    seconds = np.concatenate(by_seed, axis=1)
    figures = seconds.mean(axis=1), np.percentile(seconds, 99, axis=1)
    means, tails = (Turns(each[:1].tolist(), each[1:].tolist()).cells() for each in figures)
    return [shape, f"{missing:,}", *means, *tails]


def each(quick: bool) -> None:
    vertices, updates = (10_000, 400) if quick else (100_000, 8000)
    print_table(
        f"`exact`, a report after every update, {vertices:,} vertices",
        ["graph", "edges out", "mean", "before", "times faster", "p99", "before", "times faster"],
        (exchange_row(shape, missing, vertices, updates, quick) for shape, missing in EXCHANGES),
    )


def batch_rows(workload: str, path: Path, quick: bool) -> Iterator[list[str]]:
    def draw(seed: int) -> Lines:
        np.save(path, WORKLOADS[workload](seed))
        return {mode: partial(report_in_batches, path, mode) for mode in BATCHES[workload]}

    for mode, turns in in_turns(map(draw, seeds(quick)), 1).items():
        yield [workload, mode, *turns.cells()]


def batches(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Time per update with hubs, a report each 10,000",
            ["workload", "mode", "now", "before", "times faster"],
            (
                row
                for workload in list(BATCHES)[: 1 if quick else None]
                for row in batch_rows(workload, Path(folder, "trace.npy"), quick)
            ),
        )


if __name__ == "__main__":
    run_parts(__doc__, each, batches)
