"""What the last release could do too, timed on both in turns."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dynmatch.estimate import ESTIMATORS
from dynmatch.families.hard import FAMILIES
from dynmatch.families.workloads import hub, sliding_window
from scripts.bench.formats import files
from scripts.bench.helpers import own_runs
from scripts.bench.helpers.baseline import Lines, baseline, in_turns
from scripts.bench.helpers.measure import DATA, print_table, run_parts, seeds
from scripts.bench.helpers.peers import Rows
from scripts.bench.helpers.planted import RULES, estimate_implicit, hub_graph, insertions
from scripts.bench.helpers.race import Run
from scripts.bench.helpers.traces import Traces, as_matrix, final_edges

SECONDS = 0.5
MOST_CALLS = 90_000


def compare(title: str, quick: bool, draw: Callable[[int], Lines]) -> None:
    lines = in_turns(map(draw, seeds(quick)), SECONDS)
    header = ["what", "now", "last release", "times faster"]
    print_table(title, header, ([name, *turns.cells()] for name, turns in lines.items()))


def trace_lines(trace: Rows) -> Lines:
    edges = final_edges(trace)
    modes = ("maximal", "one-plus-eps", "exact")
    return {
        **{f"`{mode}`": partial(own_runs.replay, trace, mode) for mode in modes},
        "`exact`, each": partial(own_runs.replay_reporting_each, trace[:MOST_CALLS]),
        "single calls": partial(own_runs.single_calls, trace[:MOST_CALLS]),
        "static": partial(own_runs.solve, edges),
        "from CSR": partial(own_runs.solve, as_matrix(edges), True),
    }


def traces(quick: bool) -> None:
    rows = {
        # A real trace has one draw, and gets as many processes as the others.
        name: in_turns((trace_lines(drawn[seed % len(drawn)]) for seed in seeds(quick)), SECONDS)
        for name, drawn in Traces(quick, seeds(quick), DATA).traces.inputs.items()
    }
    print_table(
        "Times faster on the standard traces",
        ["trace", *rows["uniform-100k"]],
        ([name, *(turns.gain for turns in row.values())] for name, row in rows.items()),
    )


def updates(quick: bool) -> None:
    def draw(seed: int) -> Lines:
        count = 300_000 if quick else 1_000_000
        star = hub(100_000, 200_000 + count, seed)
        skewed = sliding_window(100_000, 300_000, count, 3, seed=seed)
        sparse = sliding_window(100_000, 20_000, count, seed=seed)
        replay, calls = partial(own_runs.replay, mode="maximal"), own_runs.single_calls
        return {
            "hub, `maximal`": partial(own_runs.punish_hub, star, 100_000, "maximal"),
            "hub, `one-plus-eps`": partial(own_runs.punish_hub, star, 100_000, "one-plus-eps"),
            "very sparse, batches of 10,000": partial(replay, sparse),
            "very sparse, batches of 10": partial(replay, sparse[:100_000], every=10),
            "very sparse, single calls": partial(calls, sparse[:100_000]),
            "window, batches of 10,000": partial(replay, skewed, window="200000 updates"),
            "window, single calls": partial(calls, skewed[:20_000], window="10000 updates"),
        }

    compare("Other updates", quick, draw)


def reading(quick: bool) -> None:
    def draw(seed: int) -> Lines:
        lines: dict[str, partial[Run]] = {}
        for name, data, arguments in files(500_000 if quick else 1_000_000, seed):
            if "dtype" not in arguments:
                path = Path(folder, str(len(lines)))
                path.write_bytes(data)
                lines[name] = partial(own_runs.count_rows, path)
        return lines

    with tempfile.TemporaryDirectory() as folder:
        compare("Reading files", quick, draw)


def estimates(quick: bool) -> None:
    def draw(seed: int) -> Lines:
        implicit = partial(estimate_implicit, next(iter(RULES)), 12_000 if quick else 50_000)
        hubs = insertions(hub_graph(2500, 128 if quick else 512, seed))
        core = insertions(FAMILIES["core-with-pendants"](1500 if quick else 6000, seed).edges)
        report = own_runs.first_report
        return {
            **{f"implicit, `{name}`": partial(implicit, name, seed) for name in ESTIMATORS},
            "a phase of `two-minus-sqrt2`": partial(report, core, mode="two-minus-sqrt2"),
            **{
                f"a phase of `one-plus-eps`, `{method}`": partial(report, hubs, method=method)
                for method in ("augment", "oracle", "auto")
            },
        }

    compare("Estimates", quick, draw)


def command(quick: bool) -> None:
    def draw(seed: int) -> Lines:
        run = partial(own_runs.run_python, "-m", "dynmatch_cli")
        lines = {"`--help`": partial(run, "--help")}
        for count, every in ((30_000, 1), (1_000_000, 10_000)):
            path = Path(folder, f"{count}.trace")
            rows = sliding_window(count // 10, count * 3 // 10, count, 3, seed=seed).tolist()
            path.write_text("".join(f"{'-+'[op]} {u} {v}\n" for op, u, v in rows))
            name = f"`replay --every {every} --json`, {count:,} updates"
            lines[name] = partial(run, "replay", path, "--every", every, "--json")
        return lines

    with tempfile.TemporaryDirectory() as folder:
        compare("The command, whole process", quick, draw)


if __name__ == "__main__" and baseline():
    run_parts(__doc__, traces, updates, reading, estimates, command)
