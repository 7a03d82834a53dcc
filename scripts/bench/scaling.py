"""How time and memory grow: with the graph, with a hub's degree, and with a long history."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from dynmatch import DynamicMatching
from dynmatch.families.workloads import WORKLOADS, hub, sliding_window
from dynmatch.graph.batch import U_IS_TEXT, V_IS_TEXT, UpdateBatch
from scripts.bench.helpers.measure import (
    MEASURED_COMMAND,
    duration,
    memory_mb,
    print_table,
    timed,
    within,
)
from scripts.bench.helpers.own_runs import EVERY, punish_hub, replay
from scripts.bench.helpers.peers import Rows
from scripts.bench.helpers.race import Run, Timing

LIMIT = 300
MODES = ("maximal", "one-plus-eps")


def growth_row(name: str, runs: list[partial[Run]], updates: list[int], repeats: int) -> list[str]:
    timings = [Timing() for _ in runs]
    for _ in range(repeats):
        for timing, run in zip(timings, runs, strict=True):
            timing.add(run, LIMIT)
    small, large = (timing.seconds / count for timing, count in zip(timings, updates, strict=True))
    return [name, duration(small), duration(large), f"{large / small:.2f}"]


def peak_memory_rows(trace: Rows) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "skewed.seq")
        with path.open("w") as file:
            file.write(f"# {trace.max() + 1} {len(trace)}\n")
            for rows in np.array_split(trace, 100):
                file.write("%d %d %d\n" * len(rows) % tuple(rows.ravel().tolist()))
        for mode in (*MODES, "exact"):
            command = [sys.executable, "-c", MEASURED_COMMAND, "replay", str(path), "--mode", mode]
            run = partial(subprocess.run, command, capture_output=True, check=True)
            seconds, done = timed(run)
            yield [mode, f"{float(done.stdout.split()[-1]):.0f} MB", duration(seconds)]


def churn_memory(updates: int, labels: str) -> list[str]:
    """Resident memory after each fifth of a run at 100,000 live edges."""
    graph = DynamicMatching()
    random = np.random.default_rng(0)
    live: list[UpdateBatch] = []
    readings = []
    rounds = updates // (2 * EVERY)
    for number in range(1, rounds + 1):
        us, vs = random.integers(0, 50_000, (2, EVERY))
        if labels != "fixed":
            us, vs = (us + number * 10_000) * 1_000_003, (vs + number * 10_000) * 1_000_003
        batch = UpdateBatch.of_edges(us, vs)
        if labels == "changing text":
            texts = [f"v{label}" for label in np.concatenate((us, vs)).tolist()]
            flags = np.full(EVERY, U_IS_TEXT | V_IS_TEXT, np.uint8)
            batch = UpdateBatch(batch.ops, np.arange(EVERY), np.arange(EVERY) + EVERY, flags, texts)
        graph.apply(batch)
        live.append(batch)
        if len(live) > 10:
            live[0].ops[:] = 0
            graph.apply(live.pop(0))
        graph.report()
        if number % (rounds // 5) == 0:
            readings.append(memory_mb("VmRSS"))
    return [labels, *(f"{reading:.0f} MB" for reading in readings)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the sizes, one run")
    quick = parser.parse_args().quick
    repeats, updates = (1, 1_000_000) if quick else (5, 10_000_000)

    print_table(
        f"Resident memory through {updates:,} updates at a constant number of edges",
        ["labels", "20%", "40%", "60%", "80%", "100%"],
        (
            within(LIMIT, partial(churn_memory, updates, labels))
            for labels in ("fixed", "changing integers", "changing text")
        ),
    )
    print_table(
        "Time per update of a hub whose matched edge is always deleted",
        ["mode", "degree 10,000", "degree 100,000", "ratio"],
        (
            growth_row(
                mode,
                [
                    partial(punish_hub, hub(degree, 2 * degree + 10**6), degree, mode)
                    for degree in (10_000, 100_000)
                ],
                [1_000_000] * 2,
                repeats,
            )
            for mode in MODES
        ),
    )
    traces = [WORKLOADS["skewed-100k"]()]
    if quick:
        traces.insert(0, sliding_window(10_000, 30_000, 100_000, 3))
    else:
        traces.append(WORKLOADS["skewed-1m"]())
    names = ["skewed-10k", "skewed-100k"] if quick else ["skewed-100k", "skewed-1m"]
    print_table(
        "Time per update, a report each 10,000",
        ["mode", *names, "ratio"],
        (
            growth_row(
                mode,
                [partial(replay, trace, mode) for trace in traces],
                [len(trace) for trace in traces],
                repeats,
            )
            for mode in MODES
        ),
    )
    print_table(
        f"`dynmatch replay` of {names[1]} from a text file",
        ["mode", "peak memory", "time"],
        peak_memory_rows(traces[1]),
    )


if __name__ == "__main__":
    main()
