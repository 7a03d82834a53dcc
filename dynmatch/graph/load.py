"""Builds the final graph of a sequence of batches."""

from collections.abc import Iterable
from itertools import chain

import cython
import numpy as np
from cython.cimports.dynmatch.graph.memory import check_interrupt
from cython.cimports.dynmatch.graph.native import ByteColumn, IntArray, Long, Word, mix, prefetch

from dynmatch.graph.batch import Block, UpdateBatch
from dynmatch.graph.labels import Labels
from dynmatch.graph.ranks import narrowed, to_ids
from dynmatch.graph.static import StaticGraph
from dynmatch.graph.store import DynamicGraph, Graph

# A block this long is mapped on its own, and so goes back to the system when it is freed.
BLOCK_ROWS = (1 << 22) + 1024
MOST_ROWS_PER_EDGE = 3
EDGES_A_SAMPLE = cython.declare(Word, 1024)
LOOKAHEAD = cython.declare(Long, 8)


class HeldRows:
    """Insertions, in memory that follows the distinct edges among them.

    Dropping repeats costs as much as building the graph, so a sample says when it is worth it.
    Rows keep their own labels for as long as those are small integers.
    """

    def __init__(self, labels: Labels) -> None:
        self._labels = labels
        self._has_ids = False
        self._blocks: list[Block] = []
        self._rows = 0
        self._sample: set[int] = set()
        # How many of the first blocks are in the sample, and how many are of full length.
        self._sampled = self._joined = self._joined_rows = 0

    def add(self, batch: UpdateBatch) -> None:
        block = None if self._has_ids else narrowed(batch)
        if block is None:
            self.ids()
            block = self._labels.encode(batch)
        self._blocks.append(block)
        self._rows += len(batch)
        if self._rows - self._joined_rows >= BLOCK_ROWS:
            self._join()
            if self._rows > BLOCK_ROWS + MOST_ROWS_PER_EDGE * self._distinct():
                self._blocks = [self.graph().edge_ids()]
                self._rows = self._joined_rows = len(self._blocks[0][0])
                self._joined, self._sampled = 1, 0

    def ids(self) -> list[Block]:
        if not self._has_ids:
            to_ids(self._labels, self._blocks, fills_gaps=True)
            self._has_ids = True
            self._sample, self._sampled = set(), 0
        return self._blocks

    def graph(self) -> Graph:
        blocks = self.ids()
        return StaticGraph.from_blocks(self._labels.count, blocks)

    def _join(self) -> None:
        us, vs = np.concatenate(self._blocks[self._joined :], axis=1)
        self._blocks[self._joined :] = [(us, vs)]
        self._joined, self._joined_rows = len(self._blocks), self._rows

    def _distinct(self) -> int:
        for us, vs in self._blocks[self._sampled :]:
            sample_edges(us, vs, self._sample)
        self._sampled = len(self._blocks)
        return len(self._sample) * EDGES_A_SAMPLE


def load_graph(
    batches: Iterable[UpdateBatch], bipartite: bool, *, indexed: bool = False
) -> tuple[Graph, Labels]:
    """With `indexed`, the graph answers `adjacent` in constant time, and is slower to build."""
    labels = Labels(bipartite)
    held = HeldRows(labels)
    rest = iter(batches)
    for batch in rest:
        if not batch.ops.all():
            indexed, rest = True, chain([batch], rest)
            break
        held.add(batch)
    if not indexed:
        return held.graph(), labels
    graph: DynamicGraph = DynamicGraph()
    blocks = held.ids()
    graph.reserve(labels.capacity)
    blocks.reverse()
    while blocks:
        us, vs = blocks.pop()
        edit(graph, np.ones(len(us), np.uint8), us, vs)
    for batch in rest:
        us, vs = labels.encode(batch)
        graph.reserve(labels.capacity)
        edit(graph, batch.ops, us, vs)
    return graph, labels


def sample_edges(us: IntArray, vs: IntArray, sample: set[int]) -> None:
    """Add the edges that a hash picks, so that all repeats of an edge fare alike."""
    row: Long
    for row in range(us.shape[0]):
        key: Word = mix(cython.cast(Word, min(us[row], vs[row])) << 32 | max(us[row], vs[row]))
        if key & (EDGES_A_SAMPLE - 1) == 0:
            sample.add(key)


def edit(graph: DynamicGraph, ops: ByteColumn, us: IntArray, vs: IntArray) -> cython.int:
    row: Long
    with cython.nogil:
        for row in range(us.shape[0]):
            if row & 0xFFFFF == 0xFFFFF:
                check_interrupt()
            if row + 2 * LOOKAHEAD < us.shape[0]:
                prefetch(graph.vertices + us[row + 2 * LOOKAHEAD])
                prefetch(graph.vertices + vs[row + 2 * LOOKAHEAD])
                if us[row + LOOKAHEAD] >= 0:
                    graph.prefetch_lists(us[row + LOOKAHEAD], vs[row + LOOKAHEAD])
            if us[row] < 0:
                continue
            if ops[row]:
                graph.insert(us[row], vs[row])
            else:
                graph.delete(us[row], vs[row])
    return 0
