"""Times dynmatch itself, through names that every release has."""

import operator
import subprocess
import sys
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

from dynmatch import DynamicMatching, maximum_matching, read_updates
from scripts.bench.helpers import peers
from scripts.bench.helpers.measure import memory_mb, timed
from scripts.bench.helpers.peers import Rows
from scripts.bench.helpers.race import Run

EVERY = 10_000


def replay(trace: Rows, mode: str, every: int = EVERY, **settings: Any) -> Run:
    def run() -> int:
        graph = DynamicMatching(mode, **settings)
        for start in range(0, len(trace), every):
            graph.apply(trace[start : start + every])
            graph.report()
        return graph.report().size

    return timed(run)


def replay_reporting_each(trace: Rows) -> Run:
    """Less the same loop over built-ins that do nothing. Building each Report is counted."""
    graph = DynamicMatching("exact")
    rows = trace.tolist()

    def loop(calls: tuple[Callable[[int, int], object], ...], report: Callable[[], object]) -> None:
        for op, u, v in rows:
            calls[op](u, v)
            report()

    seconds = timed(lambda: loop((graph.delete, graph.insert), graph.report))[0]
    idle = timed(lambda: loop((operator.is_, operator.is_), sys.getrecursionlimit))[0]
    return seconds - idle, graph.report().size


def single_calls(trace: Rows, **settings: Any) -> Run:
    graph = DynamicMatching("maximal", **settings)
    return peers.call_each(graph.delete, graph.insert, trace.tolist()), graph.report().size


def solve(source: Any, bipartite: bool = False) -> Run:
    return timed(lambda: maximum_matching(source, bipartite=bipartite).report.size)


def punish_hub(trace: Rows, degree: int, mode: str) -> Run:
    """Leaves out the updates that build the hub."""
    graph = DynamicMatching(mode)
    graph.apply(trace[: 2 * degree])
    return timed(lambda: graph.apply(trace[2 * degree :]).applied)


def count_rows(path: Path) -> Run:
    return timed(lambda: sum(map(len, read_updates(path))))


def first_report(updates: Rows, **settings: Any) -> Run:
    graph = DynamicMatching(**settings)
    graph.apply(updates)
    return timed(lambda: graph.report().size)


def run_python(*arguments: object) -> Run:
    line, quiet = [sys.executable, *map(str, arguments)], subprocess.DEVNULL
    return timed(lambda: subprocess.run(line, stdout=quiet, stderr=quiet, check=True).returncode)


def match_file(path: Path, times: int) -> tuple[float, int, float]:
    """The seconds, the distinct edges and the peak MB for a file's rows, given so many times."""
    source = path if times == 1 else chain.from_iterable(map(read_updates, [path] * times))
    seconds, found = timed(lambda: maximum_matching(source))
    return seconds, found.report.edges or 0, memory_mb()
