"""The command beside the library: how long it takes to start, and what a replay adds."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from dynmatch.families.workloads import sliding_window
from scripts.bench.helpers.measure import duration, print_table
from scripts.bench.helpers.own_runs import run_python

COMMAND = ("-m", "dynmatch_cli")
# The same replay as a user would write it, on rows that need no parsing.
LIBRARY_LOOP = """
import json, sys, numpy, dynmatch
rows, every, graph = numpy.load(sys.argv[1]), int(sys.argv[2]), dynmatch.DynamicMatching()
for start in range(0, len(rows), every):
    graph.apply(rows[start : start + every])
    print(json.dumps(graph.report().to_dict()))
"""

Arguments = tuple[object, ...]


def compare(ours: Arguments, peer: Arguments, repeats: int) -> list[str]:
    """In turns, so that a busy moment hits both."""
    runs = [(run_python(*ours)[0], run_python(*peer)[0]) for _ in range(repeats)]
    our_time, peer_time = map(median, zip(*runs, strict=True))
    return [duration(our_time), duration(peer_time), f"{our_time / peer_time:.2f}"]


def rows(folder: Path, quick: bool) -> Iterator[list[str]]:
    start_up = compare((*COMMAND, "--help"), ("-c", "import numpy"), 5 if quick else 11)
    yield ["`--help`", "`import numpy`", *start_up]
    for updates, every in ((100_000, 1), (1_000_000, 10_000)):
        trace = sliding_window(updates // 10, updates * 3 // 10, updates, skew=3)
        np.save(folder / "rows.npy", trace)
        np.savetxt(folder / "rows.trace", trace, fmt="%d")
        ours = (*COMMAND, "replay", folder / "rows.trace", "--every", every, "--json")
        peer = ("-c", LIBRARY_LOOP, folder / "rows.npy", every)
        what = f"`replay --every {every} --json`, {updates:,} updates"
        yield [
            what,
            "a loop over the library, on an array",
            *compare(ours, peer, 1 if quick else 3),
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="finish within 20 seconds")
    with tempfile.TemporaryDirectory() as folder:
        header = ("command", "beside", "time", "its time", "ratio")
        print_table(
            "The command, whole process", header, rows(Path(folder), parser.parse_args().quick)
        )


if __name__ == "__main__":
    main()
