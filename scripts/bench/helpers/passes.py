"""Times the passes of stream algorithms over an array, in this tree or in the release."""

import ctypes
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dynmatch.formats.open import open_source
from dynmatch.streaming.run import run_passes
from dynmatch.streaming.settings import StreamSettings
from dynmatch.streaming.stream import Stream
from scripts.bench.helpers.measure import timed

BARE_LOOP = """
#include <stdint.h>
int64_t both_free(const int64_t *ends, int64_t edges, const int32_t *mate) {
    int64_t count = 0;
    for (int64_t i = 0; i < edges; i++) count += (mate[ends[2 * i]] & mate[ends[2 * i + 1]]) < 0;
    return count;
}
"""


class TimedStream(Stream):
    """Notes when the reading of a pass ended, by the clock and in CPU time."""

    def end_pass(self) -> None:
        self.read_until = time.perf_counter(), time.process_time()
        super().end_pass()


def bare_loop(edges: NDArray[np.int64], vertices: int) -> Callable[[], object]:
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(folder, "bare.c"), Path(folder, "bare.so")
        source.write_text(BARE_LOOP)
        compiler = os.environ.get("CC", "cc").split()
        subprocess.run([*compiler, "-O3", "-shared", "-fPIC", "-o", library, source], check=True)
        loop = ctypes.CDLL(str(library)).both_free
    mates = np.full(vertices, -1, np.int32)
    return partial(loop, edges.ctypes, ctypes.c_int64(len(edges)), mates.ctypes)


@cache
def loaded(path: Path, vertices: int) -> tuple[NDArray[np.int64], Callable[[], object]]:
    edges = np.load(path, mmap_mode="r").astype(np.int64)
    return edges, bare_loop(edges, vertices)


def time_passes(path: Path, vertices: int, algorithm: str) -> list[dict[str, float]]:
    """The seconds of each pass, by what they went into."""
    edges, bare = loaded(path, vertices)
    stream, passes = TimedStream(StreamSettings(algorithm)), []
    start, cpu = time.perf_counter(), time.process_time()
    for _ in run_passes(stream, [open_source(edges)]):
        passes.append(
            {
                "reading": stream.read_until[0] - start,
                "cpu": stream.read_until[1] - cpu,
                "solving": time.perf_counter() - stream.read_until[0],
                "bare": timed(bare)[0],
            }
        )
        start, cpu = time.perf_counter(), time.process_time()
    return passes
