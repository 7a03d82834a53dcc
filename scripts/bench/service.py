"""The service: its request rate, its latency, its memory under polling, its restart, and crashes.

Run as `python -m scripts.bench.service [--quick] [PART...]`. The store goes in the temporary
folder, so point TMPDIR at the disk that you mean to measure.
"""

import itertools
import json
import re
import select
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dynmatch
from dynmatch.families.workloads import WORKLOADS, sliding_window
from scripts.bench.helpers.baseline import CURRENT, Tree, Turns, alternately, baseline, versions
from scripts.bench.helpers.measure import duration, print_table, run_parts, seeds, timed
from scripts.service.crashes import kill_repeatedly
from scripts.service.load import (
    closed_loop,
    connected,
    packed_batches,
    probes,
    receive,
    request,
    row_batches,
    single_updates,
)
from scripts.service.process import Server, running, running_server

GRAPH = "/v1/graphs/measured"
OTHER = "/v1/graphs/other"
BATCH = 10_000
PROBE_PAUSE = 0.0005


@contextmanager
def service(durable: bool = True, tree: Tree = CURRENT) -> Iterator[Server]:
    with (
        tempfile.TemporaryDirectory() as folder,
        running_server(*(("--data", folder) if durable else ()), env=tree.imports) as server,
    ):
        yield server


def seconds_on_new_graph(server: Server, requests: list[bytes], connections: int) -> float:
    server.ok("PUT", GRAPH)
    seconds = closed_loop(server, requests, connections)
    # So that no phase is left to run beside the next measurement.
    server.ok("GET", f"{GRAPH}/size")
    server.ok("DELETE", GRAPH)
    return seconds


def single(quick: bool) -> None:
    requests = single_updates(GRAPH, sliding_window(10_000, 5_000, 5_000 if quick else 10_000))
    with ExitStack() as stack:
        bare = stack.enter_context(running([sys.executable, "-m", "scripts.service.bare"]))
        ours = [stack.enter_context(service(durable)) for durable in (False, True)]
        # In turns, so that a slow spell of the machine hits all alike.
        rounds = [
            [
                closed_loop(bare, requests, 32),
                *(seconds_on_new_graph(one, requests, 32) for one in ours),
            ]
            for _ in range(1 if quick else 5)
        ]
    seconds = np.median(rounds, axis=0)
    names = ("bare aiohttp handler", "dynmatch, in memory", "dynmatch, durable")
    print_table(
        "Requests of one update, on 32 connections",
        ("server", "requests a second", "of the bare handler"),
        (
            (name, f"{len(requests) / taken:,.0f}", f"{seconds[0] / taken:.0%}")
            for name, taken in zip(names, seconds, strict=True)
        ),
    )


def release(quick: bool) -> None:
    if (earlier := baseline()) is None:
        return
    updates = sliding_window(10_000, 5_000, 300_000)
    kinds = [
        ("one update", single_updates(GRAPH, updates[:1500]), 32),
        ("one update", single_updates(GRAPH, updates[:150]), 1),
        ("100 rows", row_batches(GRAPH, updates[:40_000], 100), 32),
        (f"{BATCH:,} packed", packed_batches(GRAPH, updates, BATCH), 1),
    ]

    def rows(durable: bool) -> Iterator[list[str]]:
        with service(durable, earlier) as old, service(durable) as new:
            for name, requests, connections in kinds:
                # Each goes first as often as the other.
                turns = [old, new, new, old] * (1 if quick else 6)
                taken = [(one, seconds_on_new_graph(one, requests, connections)) for one in turns]
                before, now = (
                    np.array([len(requests) / seconds for one, seconds in taken if one is server])
                    for server in (old, new)
                )
                rates = f"{np.median(before):,.0f}", f"{np.median(now):,.0f}"
                kind = name, "durable" if durable else "in memory", str(connections)
                yield [*kind, *rates, f"{np.median(now / before):.2f}"]

    print_table(
        "Requests a second, beside the release",
        ("body", "store", "connections", "release", "now", "ratio"),
        itertools.chain(rows(False), rows(True)),
    )


def library_seconds(updates: NDArray[np.int64]) -> float:
    graph = dynmatch.DynamicMatching()
    starts = range(0, len(updates), BATCH)
    return timed(lambda: [graph.apply(updates[start : start + BATCH]) for start in starts])[0]


def packed(quick: bool) -> None:
    def row(server: Server, name: str) -> list[str]:
        updates = WORKLOADS[name]()
        requests = packed_batches(GRAPH, updates, BATCH)
        rounds = [
            [
                library_seconds(updates),
                *(seconds_on_new_graph(server, requests, n) for n in (1, 32)),
            ]
            for _ in range(1 if quick or len(updates) > 10**6 else 5)
        ]
        own, *served = np.median(rounds, axis=0) / len(updates) * 1e6
        return [name, f"{1 / own:.1f} M", *(f"{1 / one:.1f} M ({own / one:.0%})" for one in served)]

    with service() as server:
        print_table(
            f"Packed batches of {BATCH:,}, durable, in updates a second",
            ("workload", "library", "1 connection", "32 connections"),
            (row(server, name) for name in list(WORKLOADS)[: 1 if quick else None]),
        )


def waits_in_phases(tree: Tree, updates: NDArray[np.int64]) -> list[list[list[float]]]:
    """The seconds of two kinds of request, while the service is idle and while it searches."""
    rounds, changes = 20, len(updates) // 40
    loaded = len(updates) - rounds * changes
    kinds = [
        itertools.repeat(request("GET", f"{GRAPH}/size?fresh=false")),
        itertools.cycle(single_updates(OTHER, sliding_window(1000, 500, 5000))),
    ]
    idle: list[list[float]] = []
    busy: list[list[float]] = []
    with service(tree=tree) as server, connected(server) as prober, connected(server) as asker:
        server.ok("PUT", GRAPH, {"mode": "exact"})
        server.ok("PUT", OTHER)
        closed_loop(server, packed_batches(GRAPH, updates[:loaded], 10 * BATCH), 1)
        samples = probes(prober, kinds, PROBE_PAUSE)
        for start in range(loaded, len(updates), changes):
            closed_loop(server, packed_batches(GRAPH, updates[start : start + changes], changes), 1)
            asker.sendall(request("GET", f"{GRAPH}/size"))
            while not select.select([asker], [], [], 0)[0]:
                busy.append(next(samples))
            receive(asker)
            idle += itertools.islice(samples, max(len(busy) - len(idle), 10))
    return [idle, busy]


def latency(quick: bool) -> None:
    name = "skewed-100k" if quick else "skewed-1m"
    runs = [
        [waits_in_phases(tree, updates) for tree in versions().values()]
        for updates in map(WORKLOADS[name], seeds(quick))
    ]

    def rows() -> Iterator[list[str]]:
        for version, drawn in zip(versions(), zip(*runs, strict=True), strict=True):
            idle, busy = map(np.concatenate, zip(*drawn, strict=True))
            calm, during = (np.percentile(found, (50, 99), axis=0).T for found in (idle, busy))
            for at, kind in enumerate(("`size?fresh=false`", "an update of another graph")):
                times = map(duration, (*calm[at], *during[at]))
                yield [kind, version, f"{len(busy):,}", *times]

    print_table(
        f"Latency while an exact phase runs on {name}, durable",
        ("request", "version", "samples", "idle p50", "idle p99", "p50", "p99"),
        rows(),
    )


def estimate(quick: bool) -> None:
    name = "skewed-100k" if quick else "skewed-1m"
    kinds = {
        "an update": itertools.cycle(single_updates(GRAPH, sliding_window(1000, 500, 5000))),
        "`mate`": itertools.repeat(request("GET", f"{GRAPH}/mate?vertex=1")),
    }

    def once(algorithm: str, epsilon: float) -> list[float]:
        body = json.dumps({"algorithm": algorithm, "epsilon": epsilon, "max_seconds": 5}).encode()
        start, waits = time.perf_counter(), []
        asker.sendall(request("POST", f"{GRAPH}/estimates", body))
        while not select.select([asker], [], [], 0)[0]:
            waits.append(next(samples))
        receive(asker)
        return [time.perf_counter() - start, *np.max(waits, axis=0)]

    def row(algorithm: str, epsilon: float) -> list[str]:
        seconds, *longest = np.median([once(algorithm, epsilon) for _ in range(3)], axis=0)
        shown = (f"{duration(wait)} ({wait / seconds:.1%})" for wait in longest)
        return [f"{algorithm}, ε = {epsilon}", duration(seconds), *shown]

    with service() as server, connected(server) as prober, connected(server) as asker:
        # No phases, so that all waiting is due to the estimate.
        server.ok("PUT", GRAPH, {"mode": "maximal"})
        closed_loop(server, packed_batches(GRAPH, WORKLOADS[name](), 10 * BATCH), 1)
        samples = probes(prober, list(kinds.values()), PROBE_PAUSE)
        print_table(
            f"The longest wait of a graph's own requests during an estimate on {name}, durable",
            ("estimate", "took", *kinds),
            itertools.starmap(row, [("greedy", 0.001), ("one-plus-eps", 0.001)]),
        )


def polls(quick: bool) -> None:
    pairs, count = (50_000, 100) if quick else (500_000, 1000)
    ends = np.arange(2 * pairs).reshape(pairs, 2)

    def row(route: str) -> list[str]:
        def resident() -> str:
            found = re.search(
                rb"\nprocess_resident_memory_bytes (.*)", server.ok("GET", "/metrics")
            )
            return f"{float(found[1]) / 1e6:.0f} MB" if found else "unknown"

        with service() as server, connected(server) as connection:
            server.ok("PUT", GRAPH)
            closed_loop(server, packed_batches(GRAPH, np.insert(ends, 0, 1, axis=1), BATCH), 1)
            deletions = single_updates(GRAPH, np.insert(ends[-count:], 0, 0, axis=1))
            poll = itertools.repeat(request("GET", f"{GRAPH}/{route}?limit=1"))
            samples = probes(connection, [poll, iter(deletions)], 0)
            memory, seconds = [resident()], []
            for _ in range(2):
                seconds += [first for first, _ in itertools.islice(samples, count // 2)]
                memory.append(resident())
        return [f"`{route}?limit=1`", duration(float(np.median(seconds))), *memory]

    print_table(
        f"{count:,} polls of a first page on {pairs:,} pairs, with an update after each",
        ("request", "median time", "memory before", "half-way", "after"),
        map(row, ("matching", "edges")),
    )


def killed_store(tree: Tree, folder: Path, requests: list[bytes]) -> str:
    """Its size."""
    with running_server("--data", str(folder), env=tree.imports) as server:
        server.ok("PUT", GRAPH)
        closed_loop(server, requests, 1)
        server.kill()
    return f"{sum(path.stat().st_size for path in folder.iterdir()) / 1e6:.0f} MB"


def recovery_seconds(tree: Tree, folder: Path, updates: int) -> float:
    with running_server("--data", str(folder), env=tree.imports) as server:
        assert server.ok("GET", GRAPH)["version"] == updates
        server.kill()
        return float(json.loads(server.log.splitlines()[0])["seconds"])


def restart(quick: bool) -> None:
    def row(live: int, updates: int) -> list[str]:
        turns = Turns()
        for seed in seeds(quick):
            trace = sliding_window(live // 2, live, updates, seed=seed)
            requests = packed_batches(GRAPH, trace, BATCH)
            with tempfile.TemporaryDirectory() as folder:
                stores = [(tree, Path(folder, name)) for name, tree in versions().items()]
                sizes = [killed_store(*store, requests) for store in stores]
                runs = [partial(recovery_seconds, *store, updates) for store in stores]
                turns.add(*alternately(runs, 0, 3))
        return [f"{live:,}", f"{updates:,}", *turns.cells(), ", ".join(sizes)]

    cases = [(100_000, 300_000), (100_000, 2_000_000)]
    cases += [] if quick else [(100_000, 20_000_000), (2_000_000, 20_000_000)]
    print_table(
        "Recovery after a kill",
        ("edges", "updates so far", "recovery", "last release", "times faster", "store of each"),
        itertools.starmap(row, cases),
    )


def crashes(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        tally = kill_repeatedly(Path(folder), 3 if quick else 200)
    print_table(
        "Kills under six writers; a lost or partial batch, or a moved pair, would end the run",
        (
            "kills",
            "during a snapshot",
            "batches acknowledged",
            "stored but not yet acknowledged",
            "pairs compared",
        ),
        [[f"{count:,}" for count in vars(tally).values()]],
    )


if __name__ == "__main__":
    run_parts(__doc__, single, release, packed, latency, estimate, polls, restart, crashes)
