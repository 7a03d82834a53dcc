"""How fast files are read, beside pandas, and in how much memory."""

import argparse
import gzip
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scripts.bench.helpers.measure import duration, print_table, timed
from scripts.bench.helpers.own_runs import count_rows

VERTICES = 1_000_000
MEMORY_CAP = 1 << 30
# Counts the rows on standard input, in a process of its own so that its peak memory is its own.
READ_PIPE = """
import sys, time
from dynmatch import InputError
from dynmatch.formats.open import open_source
from scripts.bench.helpers.measure import memory_mb
start = time.perf_counter()
try:
    outcome = f"{sum(map(len, open_source(sys.stdin.buffer).batches())):,} rows"
except InputError as error:
    outcome = f"refused: {error}"
print(outcome, time.perf_counter() - start, memory_mb(), sep="|")
"""


def files(rows: int, seed: int = 0) -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    """Each with the arguments that pandas needs for it."""
    rng = np.random.default_rng(seed)
    us, vs = rng.integers(2, VERTICES, (2, rows)).tolist()

    def lines(pattern: str, *columns: list[Any]) -> bytes:
        return "".join(map((pattern + "\n").format, *columns)).encode()

    bare = {"sep": " ", "header": None}
    plain = lines("{} {}", us, vs)
    yield "integers", plain, bare
    yield "integers, gzip", gzip.compress(plain, 1), {**bare, "compression": "gzip"}
    weighted = b"source,target,weight\n" + lines("{},{},{:.4f}", us, vs, rng.random(rows).tolist())
    yield "integers, CSV with weights", weighted, {"usecols": [0, 1]}
    trace = b"# 1 1\n" + lines("{} {} {}", rng.integers(0, 2, rows).tolist(), us, vs)
    yield ".seq trace", trace, {**bare, "skiprows": 1}
    few = rng.integers(0, 10_000, (2, rows)).tolist()
    for name, ends in (("10,000 labels", few), ("a million labels", (us, vs))):
        text = lines("user{},user{}", *ends)
        # With pyarrow installed, pandas 3 leaves text in one buffer and makes no Python strings.
        yield f"text, {name}", text, {"header": None}
        yield f"text, {name}, pandas with dtype=object", text, {"header": None, "dtype": object}


def speed_rows(rows: int, repeats: int) -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph")
        for name, data, arguments in files(rows):
            path.write_bytes(data)
            # In turns, so that a change in the machine's speed hits both alike.
            read, read_csv = partial(count_rows, path), partial(pd.read_csv, path, **arguments)
            assert read()[1] == len(read_csv()) == rows
            seconds = [(read()[0], timed(read_csv)[0]) for _ in range(repeats)]
            ours, theirs = np.median(seconds, axis=0)
            rate = f"{rows / ours / 1e6:.1f} M"
            yield [name, duration(ours), rate, duration(theirs), f"{theirs / ours:.2f}×"]


def piped(name: str, start: bytes, block: bytes, blocks: int) -> list[object]:
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    command = [sys.executable, "-c", READ_PIPE]
    with subprocess.Popen(
        command, bufsize=0, preexec_fn=cap, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        with suppress(BrokenPipeError):
            for data in (start, *[block] * blocks):
                child.stdin.write(data)
            child.stdin.close()
        outcome, seconds, memory = child.stdout.read().decode().split("|")
    return [name, outcome, duration(float(seconds)), f"{float(memory):.0f} MB"]


def memory_rows(blocks: int) -> Iterator[list[object]]:
    block = "".join(f"+ {at} n{at % 1000}\n" for at in range(100_000)).encode()
    yield piped("a trace", b"", block, blocks // 10)
    yield piped("a trace ten times as long", b"", block, blocks)
    yield piped("a line of a gigabyte", b"1 2\n", b"7" * 1_000_000, 1000)
    yield piped("a METIS header of 10¹² vertices", b"1000000000000 1\n2\n1\n", b"", 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="smaller inputs, under 20 s")
    rows, repeats, blocks = (500_000, 3, 100) if parser.parse_args().quick else (1_000_000, 5, 500)
    print_table(
        f"Reading {rows:,} rows",
        ["file", "dynmatch", "rows a second", "pandas.read_csv", "speed-up"],
        speed_rows(rows, repeats),
    )
    print_table(
        "From a pipe, under a cap of 1 GiB",
        ["input", "outcome", "time", "peak memory"],
        memory_rows(blocks),
    )


if __name__ == "__main__":
    main()
