"""Stream algorithms: speed beside a bare loop, peak memory, passes and quality, and Dask.

    python -m scripts.bench.streams [speed] [memory] [quality] [gzip] [npy] [--quick] [--data DIR]

The large edge files, 12 GB in all, are kept under build/ for the next run.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynmatch import maximum_matching, stream_matching
from dynmatch.families.hard import FAMILIES
from dynmatch.families.shapes import SHAPES
from dynmatch.families.workloads import WORKLOADS
from dynmatch.formats.open import open_source
from dynmatch.graph.errors import InputError
from dynmatch.streaming.algorithms import ALGORITHMS
from dynmatch.streaming.budget import EDGE_BYTES
from scripts.bench.helpers.baseline import (
    CURRENT,
    ROOT,
    Tree,
    Turns,
    alternately,
    baseline,
    workers,
)
from scripts.bench.helpers.edge_files import EdgeFiles
from scripts.bench.helpers.measure import (
    DATA,
    MEASURED_COMMAND,
    duration,
    print_table,
    seeds,
    timed,
)
from scripts.bench.helpers.passes import time_passes

Row = list[object]
SECTIONS = ("speed", "memory", "quality", "gzip", "npy")


def speed_rows(files: EdgeFiles, algorithms: list[str], quick: bool) -> Iterator[Row]:
    # By algorithm, pass and part of the time.
    found: dict[tuple[str, int], dict[str, Turns]] = {}
    for seed in seeds(quick):
        with workers() as pair:
            for algorithm in algorithms:
                run = partial(time_passes, files.npy("uniform", seed), files.vertices, algorithm)
                given = alternately([partial(one.run, run) for one in pair], 0 if quick else 15, 1)
                for at, parts in enumerate(given[0][0]):
                    for part in parts:
                        times = ([turn[at][part] for turn in side if turn[at:]] for side in given)
                        line = found.setdefault((algorithm, at + 1), {})
                        line.setdefault(part, Turns()).add(*times)
    for key, line in found.items():
        reading, bare, solving = (median(line[part].now) for part in ("reading", "bare", "solving"))
        gains = line["reading"].gain, line["cpu"].gain
        rates = [f"{files.edges / seconds / 1e6:.0f}" for seconds in (reading, bare)]
        yield [*key, *rates, f"{bare / reading:.2f}", duration(solving), *gains]


def run_command(tree: Tree, *arguments: object) -> tuple[float, list[str]]:
    command = [sys.executable, *map(str, arguments)]
    run = partial(subprocess.check_output, command, stderr=subprocess.PIPE, env=tree.environment)
    seconds, output = timed(partial(run, text=True))
    return seconds, output.splitlines()


def measured_run(path: Path, algorithm: str) -> tuple[float, dict[str, Any], float]:
    """The seconds, the report and the peak megabytes of the command."""
    options = ["--json", "--algorithm", algorithm, "--output", os.devnull]
    seconds, (*_, report, peak) = run_command(
        CURRENT, "-c", MEASURED_COMMAND, "stream", path, *options
    )
    return seconds, json.loads(report), float(peak)


def bounds(report: dict[str, Any]) -> str:
    return f"{report['size']:,} / {report['upper']:,}"


def memory_rows(files: EdgeFiles, algorithms: list[str]) -> Iterator[Row]:
    for shape in ("uniform", "skewed"):
        paths = files.shorter(0.1).npy(shape), files.npy(shape)
        for algorithm in algorithms:
            (*_, before), (seconds, report, peak) = (
                measured_run(path, algorithm) for path in paths
            )
            peaks = [f"{before:.0f}", f"{peak:.0f}"]
            yield [shape, algorithm, *peaks, duration(seconds), report["passes"], bounds(report)]


def final_graph(trace: Any) -> tuple[NDArray[Any], bool]:
    """The edges that a trace or a file leaves, in the order of their last insertion."""
    source = open_source(trace, format="trace" if isinstance(trace, np.ndarray) else None)
    live: dict[object, None] = {}
    for batch in source.batches():
        for op, (u, v) in zip(batch.ops.tolist(), batch.pairs(), strict=True):
            edge = (u, v) if source.bipartite or str(u) < str(v) else (v, u)
            live.pop(edge, None)
            if op:
                live[edge] = None
    return np.array(list(live)), source.bipartite


def graphs(data: Path, quick: bool) -> Iterator[tuple[str, NDArray[Any], bool]]:
    for name in ("core-with-pendants", "half-graph", "thesis-yes", "thesis-no"):
        yield name, FAMILIES[name](600 if quick else 3000).edges, False
    for name in ("mesh", "geometric"):
        yield name, SHAPES[name](2000 if quick else 100_000, 0), False
    for name in () if quick else WORKLOADS:
        trace = WORKLOADS[name]()
        inserted = trace[trace[:, 0] == 1, 1:]
        yield name, inserted[len(trace) - len(inserted) :], False
    for path in sorted(data.glob("*")):
        if path.is_file() and path.suffix not in (".md", ".tsv"):
            try:
                yield path.name, *final_graph(path)
            except InputError as error:
                print(f"skipped: {error}", file=sys.stderr)


def quality_rows(data: Path, quick: bool) -> Iterator[Row]:
    footprint = ALGORITHMS["multi-pass"].footprint
    least_bytes = footprint.vertex_bytes + footprint.least_edges * EDGE_BYTES
    for name, edges, bipartite in graphs(data, quick):
        exact = maximum_matching(edges, bipartite=bipartite).report
        assert exact.vertices is not None
        assert exact.edges is not None
        if exact.vertices < 100:
            continue
        run = partial(stream_matching, bipartite=bipartite)
        shuffled = np.random.default_rng(0).permutation(edges)
        reports = [run(edges, "greedy").report, run(edges).report]
        reports.append(run(shuffled, "random-order").report)
        reports.append(run(edges, "multi-pass", memory_limit=least_bytes * exact.vertices).report)
        cells = [f"{r.size / exact.size:.3f} / {r.upper / exact.size:.3f}" for r in reports]
        held = [f"{(r.stored_edges or 0) / exact.edges:.1%}" for r in reports]
        yield [name, f"{exact.edges:,}", *cells[:3], held[2], cells[3], held[3], reports[3].passes]


def dask_rows(inputs: dict[str, list[list[Path]]], algorithm: str) -> Iterator[Row]:
    """Each input has its files for each seed. Passes, bounds and the release are the first's."""

    def run(tree: Tree, paths: list[Path], *options: str) -> tuple[float, dict[str, Any]]:
        options += "--json", "--algorithm", algorithm
        seconds, lines = run_command(tree, "-m", "dynmatch_cli", "stream", *paths, *options)
        return seconds, json.loads(lines[-1])

    for shape, drawn in inputs.items():
        turns = [
            (run(CURRENT, paths), run(CURRENT, paths, "--scheduler", "local")) for paths in drawn
        ]
        (_, here), (_, there) = turns[0]
        times = [(alone, shared) for (alone, _), (shared, _) in turns]
        row: Row = [shape, *map(duration, np.median(times, axis=0))]
        row.append(", ".join(f"{alone / shared:.2f}" for alone, shared in times))
        row += [f"{here['passes']}, {there['passes']}", bounds(here), bounds(there)]
        if release := baseline():
            seconds, report = run(release, drawn[0], "--scheduler", "local")
            row += [duration(seconds), report["passes"], bounds(report)]
        yield row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="|".join(SECTIONS))
    parser.add_argument("--quick", action="store_true", help="small graphs, and no Dask")
    parser.add_argument("--algorithm", action="append", choices=ALGORITHMS)
    parser.add_argument("--data", type=Path, default=DATA, help="real graphs, for quality")
    parser.add_argument("--files", type=Path, default=ROOT / "build" / "edge-files")
    given = parser.parse_args()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    sections = given.sections or (SECTIONS[:3] if given.quick else SECTIONS)
    files = EdgeFiles(given.files, *((20_000, 2_000_000) if given.quick else (10**6, 10**8)))
    algorithms = given.algorithm or list(ALGORITHMS)
    if "speed" in sections:
        header = ["algorithm", "pass", "M edges/s", "bare loop", "ratio", "then solving"]
        header += ["speed-up over the release", "in CPU time"]
        print_table(str(files), header, speed_rows(files, algorithms, given.quick))
    if "memory" in sections:
        header = ["graph", "algorithm", "peak MB, a tenth", "peak MB", "time", "passes", "bounds"]
        print_table(str(files), header, memory_rows(files, algorithms))
    if "quality" in sections:
        header = ["graph", "edges", "greedy", "two-pass", "random-order", "held"]
        header += ["multi-pass", "held", "passes"]
        print_table("size / upper, over μ", header, quality_rows(given.data, given.quick))
    header = ["graph", "one process", "Dask", "speed-up", "passes of each"]
    header += ["bounds, one process", "bounds, Dask"]
    header += ["release on Dask", "its passes", "its bounds"] * bool(baseline())
    if "gzip" in sections:
        table = files.shorter(0.6)
        parts = {
            shape: [table.gzipped_csv(shape, seed) for seed in seeds(given.quick)]
            for shape in ("skewed", "hubs")
        }
        print_table(f"multi-pass, gzipped CSV, {table}", header, dask_rows(parts, "multi-pass"))
    if "npy" in sections:
        arrays = {
            shape: [[files.npy(shape, seed)] for seed in seeds(given.quick)]
            for shape in ("skewed", "lopsided", "hubs")
        }
        print_table(f"two-pass, .npy, {files}", header, dask_rows(arrays, "two-pass"))


if __name__ == "__main__":
    main()
