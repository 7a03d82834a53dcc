"""What the benchmarks share: options, time limits, peak memory and tables."""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

# Where real graphs are looked for. They are not shipped.
DATA = Path("../shared/data")
# Runs the command, then prints its own peak memory: a child's rusage would include its parent's.
MEASURED_COMMAND = """
import atexit, runpy
from scripts.bench.helpers.measure import memory_mb
atexit.register(lambda: print(memory_mb()))
runpy.run_module("dynmatch_cli", run_name="__main__")
"""


def run_parts(description: str | None, *functions: Callable[[bool], None]) -> None:
    """Run the parts of a suite that the command line names, or all. Each gets `--quick`."""
    parts = {part.__name__: part for part in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    parser.add_argument("--quick", action="store_true", help="small sizes, for a check")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for name in arguments.parts or parts:
        parts[name](arguments.quick)


def seeds(quick: bool) -> range:
    """Those with which workloads are drawn."""
    return range(1 if quick else 3)


def timed(run: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = run()
    return time.perf_counter() - start, result


def _send_result(run: Callable[[], Any], pipe: Connection) -> None:
    try:
        pipe.send((run(), None))
    except Exception as error:
        pipe.send((None, error))


def within(seconds: float, run: Callable[[], Result]) -> Result:
    """Run in a child process, since a peer's C++ cannot be interrupted. May raise TimeoutError."""
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    child = context.Process(target=_send_result, args=(run, writer))
    child.start()
    writer.close()
    try:
        if not reader.poll(seconds):
            raise TimeoutError
        result: Result
        result, error = reader.recv()
        if error is not None:
            raise error
        return result
    finally:
        child.kill()
        child.join()


def memory_mb(field: str = "VmHWM", process: int | str = "self") -> float:
    """A process's peak resident memory; with VmRSS, its present one. Off Linux, our own peak."""
    status = Path(f"/proc/{process}/status")
    if status.exists():
        line = next(line for line in status.read_text().splitlines() if line.startswith(field))
        return int(line.split()[1]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def duration(seconds: float) -> str:
    for unit, scale in (("s", 1), ("ms", 1e3), ("µs", 1e6)):
        if seconds * scale >= 1:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
