"""The standard traces, real and generated, and the graphs that they leave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dynmatch.families.shapes import SHAPES
from dynmatch.families.workloads import WORKLOADS, window_over
from scripts.bench.helpers.own_runs import solve
from scripts.bench.helpers.peers import Rows
from scripts.bench.helpers.race import Race

REAL_TRACES = {"digg": "munmun_digg.undo.0.1.seq", "words": "wordassociation-2011.graph.seq"}


@dataclass
class Traces:
    """The inputs, each drawn once for every seed."""

    quick: bool
    seeds: Sequence[int]
    data: Path

    def scaled(self, size: int) -> int:
        return size // 10 if self.quick else size

    @cached_property
    def traces(self) -> Race[Rows]:
        traces: dict[str, list[Rows]] = {}
        for name, file in REAL_TRACES.items():
            if (self.data / file).exists():
                traces[name] = [np.loadtxt(self.data / file, np.int64)]
            else:
                print(f"Left out {file}: it is not in {self.data}.")
        for name in ("uniform-100k", "skewed-100k"):
            traces[name] = [WORKLOADS[name](seed)[: self.scaled(10**6)] for seed in self.seeds]
        for name in ("mesh", "geometric"):
            graphs = [SHAPES[name](self.scaled(50_000), seed) for seed in self.seeds]
            traces[f"{name}-50k"] = [
                window_over(edges, len(edges) * 2 // 3, len(edges) * 4 // 3) for edges in graphs
            ]
        # This also takes the first-call imports out of the timed runs.
        maxima = {
            name: [solve(final_edges(trace))[1] for trace in drawn]
            for name, drawn in traces.items()
        }
        return Race(traces, maxima, len(self.seeds), 6 if self.quick else 60)

    @cached_property
    def graphs(self) -> Race[Rows]:
        graphs = {name: list(map(final_edges, drawn)) for name, drawn in self.traces.inputs.items()}
        return replace(self.traces, inputs=graphs)


def final_edges(trace: Rows) -> Rows:
    """Each edge whose last update inserts it, in the order of those updates."""
    trace = trace[trace[:, 1] != trace[:, 2]][::-1]
    keys = trace[:, 1:].min(axis=1) << 32 | trace[:, 1:].max(axis=1)
    last = trace[np.sort(np.unique(keys, return_index=True)[1])[::-1]]
    return np.ascontiguousarray(last[last[:, 0] == 1, 1:])


def as_matrix(edges: Rows) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(edges), np.int8), edges.T.astype(np.int32)))
