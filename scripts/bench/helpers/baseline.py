"""Measures an earlier revision beside this one.

DYNMATCH_BASELINE names a git revision, or a folder that holds a built tree; empty, it turns the
comparison off. A revision is built once, under build/.
"""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from scripts.bench.helpers.measure import duration

Result = TypeVar("Result")
# By the name of a line in a table. The first of what each returns is the seconds that it took.
Lines = Mapping[str, Callable[[], tuple[Any, ...]]]

RELEASE = "f9238ce"
LEAST_TURNS = 2
# Where its memory happens to lie makes a process some percent faster or slower for all its life.
PROCESSES_A_DRAW = 2
ROOT = Path(__file__).resolve().parents[3]
# The benchmarks come from this tree, and all that they measure from the other.
WORKER = """
import os, pickle, sys
sys.path.insert(0, sys.argv[1])
import scripts
del sys.path[0]
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
measure = None
while sys.stdin.buffer.peek():
    measure = pickle.load(sys.stdin.buffer) or measure
    if hasattr(os, "sched_setaffinity"):
        # Cores differ in speed, so all workers start on the same one.
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, [min(cores)])
        os.sched_setaffinity(0, cores)
    pickle.dump(measure(), replies)
    replies.flush()
"""


class Worker:
    """A process that runs measurements on one tree's packages.

    A measurement is pickled: a function or a partial of one, from a module that is not `__main__`
    and imports only what the tree has. One that is repeated is sent once.
    """

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        self._requests, self._replies = process.stdin, process.stdout
        self._last: object = None

    def run(self, measure: Callable[[], Result]) -> Result:
        pickle.dump(None if measure is self._last else measure, self._requests)
        self._requests.flush()
        self._last = measure
        result: Result = pickle.load(self._replies)
        return result


@dataclass(frozen=True)
class Tree:
    """A copy of the project whose modules are built in place."""

    folder: Path

    @property
    def imports(self) -> dict[str, str]:
        """With these variables, this Python and its children import the tree's packages."""
        roots = os.pathsep.join(str(self.folder / root) for root in ("", "clients", "server"))
        return {"PYTHONPATH": roots, "PYTHONSAFEPATH": "1"}

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | self.imports

    @contextmanager
    def worker(self) -> Iterator[Worker]:
        command, pipe = [sys.executable, "-c", WORKER, str(ROOT)], subprocess.PIPE
        with subprocess.Popen(command, env=self.environment, stdin=pipe, stdout=pipe) as process:
            yield Worker(process)

    def call(self, measure: Callable[[], Result]) -> Result:
        """Run in a new process."""
        with self.worker() as worker:
            return worker.run(measure)


CURRENT = Tree(ROOT)


@cache
def baseline() -> Tree | None:
    """The tree to compare with. If there is none to be had, one printed line says why."""
    wanted = os.environ.get("DYNMATCH_BASELINE", RELEASE)
    if not wanted:
        return None
    if Path(wanted, "dynmatch").is_dir():
        return Tree(Path(wanted).resolve())
    try:
        commit = _git("rev-parse", "--verify", "--end-of-options", f"{wanted}^{{commit}}")
    except (OSError, subprocess.CalledProcessError):
        print(f"\nLeft out the comparison with {wanted}: there is no git history that has it.")
        return None
    return _built(commit.decode().strip())


def versions() -> dict[str, Tree]:
    earlier = baseline()
    return {"now": CURRENT} | ({"last release": earlier} if earlier else {})


@dataclass(frozen=True)
class Turns:
    """The seconds of one line in each turn, on this tree and on the baseline if there is one."""

    now: list[float] = field(default_factory=list)
    before: list[float] = field(default_factory=list)

    def add(self, now: Iterable[float], before: Iterable[float] = ()) -> None:
        self.now.extend(now)
        self.before.extend(before)

    @property
    def gain(self) -> str:
        """The median over the turns, since a turn's two runs meet the machine in the same mood."""
        gains = [old / new for old, new in zip(self.before, self.now, strict=False)]
        return f"{median(gains):.2f}" if gains else "–"

    def cells(self) -> list[str]:
        times = [duration(median(runs)) if runs else "–" for runs in (self.now, self.before)]
        return [*times, self.gain]


@contextmanager
def workers() -> Iterator[list[Worker]]:
    """One for each of the versions."""
    with ExitStack() as stack:
        yield [stack.enter_context(tree.worker()) for tree in versions().values()]


def alternately(
    runs: Sequence[Callable[[], Result]], seconds: float, least_turns: int = LEAST_TURNS
) -> list[list[Result]]:
    """For each run, what it gave in each turn. The turns go on for about so long."""
    results: list[list[Result]] = [[] for _ in runs]
    sides = list(zip(runs, results, strict=True))
    start = time.perf_counter()
    while len(results[0]) < least_turns or time.perf_counter() - start < seconds:
        for run, given in sides:
            given.append(run())
        sides.reverse()
    return results


def in_turns(drawn: Iterable[Lines], seconds: float) -> dict[str, Turns]:
    """Time each line of each draw for about so long in each pair of processes."""
    results: dict[str, Turns] = {}
    for lines in (lines for lines in drawn for _ in range(PROCESSES_A_DRAW)):
        with workers() as pair:
            for name, measure in lines.items():
                given = alternately([partial(worker.run, measure) for worker in pair], seconds)
                times = ([run[0] for run in side] for side in given)
                results.setdefault(name, Turns()).add(*times)
    return results


def _git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=ROOT, stderr=subprocess.DEVNULL)


def _built(commit: str) -> Tree:
    folder = ROOT / "build" / f"baseline-{commit[:12]}"
    mark = folder / ".built"
    if not mark.exists():
        with tarfile.open(fileobj=io.BytesIO(_git("archive", commit))) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(folder)
        command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        mark.touch()
    return Tree(folder)
