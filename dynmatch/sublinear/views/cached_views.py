"""The views that read a graph and remember what they read, so that each probe is paid for once.

Those over the input hold only the edges whose ends' `levels` sum to at most `most`. That states
every subgraph that is known in advance, and pairs outside it are never asked about.
"""

import cython
import numpy as np
from cython.cimports.dynmatch.graph.native import (
    ByteArray,
    Bytes,
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    Longs,
    neighbors,
    prefetch,
)
from cython.cimports.dynmatch.sublinear.views.view import ROUND_SHIFT, other_end
from cython.cimports.libc.stdint import INT64_MAX
from cython.cimports.libc.stdlib import qsort
from numpy.typing import NDArray

from dynmatch.graph.memory import Buffer
from dynmatch.graph.store import Graph
from dynmatch.sublinear.budget import Budget
from dynmatch.sublinear.views.asked_pairs import AskedPairs
from dynmatch.sublinear.views.inquiry import Inquiry
from dynmatch.sublinear.views.view import Ranks, View

# A list of at least this length, and this part of all vertices, is first probed pair by pair.
LONG_LIST = cython.declare(Int, 256)
DENSE_ONE_IN = cython.declare(Int, 32)
FIRST_TESTS = cython.declare(Int, 16)
SMALLEST_BATCH = cython.declare(Int, 1 << 11)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def compare(one: cython.p_const_void, other: cython.p_const_void) -> cython.int:
    difference: Long = cython.cast(Longs, one)[0] - cython.cast(Longs, other)[0]
    return (difference > 0) - (difference < 0)


class Rows(View):
    """Keeps the sorted ranks of each vertex's edges in its first `rounds_read` rounds."""

    def __init__(self, ranks: Ranks, budget: Budget) -> None:
        super().__init__(ranks.size, budget)
        self.ranks = ranks
        self.start: LongArray = np.zeros(ranks.size, np.int64)
        self.length: IntArray = np.zeros(ranks.size, np.int32)
        self.rounds_read: IntArray = np.zeros(ranks.size, np.int32)
        self.memory = Buffer()
        self.entries: Longs = cython.cast(Longs, self.memory.reserve(64 * cython.sizeof(Long)))
        self.used: Long = 0

    def first(self, v: Int, floor: Long, limit: Long) -> Long:
        self.budget.step()
        while not self.length[v] or self.entries[self.start[v] + self.length[v] - 1] < floor:
            done: Long = self.rounds_read[v]
            if done == self.ranks.rounds or done << ROUND_SHIFT >= limit:
                return limit
            self.extend(v)
        row: Longs = self.entries + self.start[v]
        count: Int = self.length[v]
        while count > 1:
            half: Int = count >> 1
            row += half if row[half - 1] < floor else 0
            count -= half
        return min(row[0], limit)

    def extend(self, v: Int) -> cython.int:
        """Read on. The row moves to the end of the store, and changes only if all goes well."""
        start: Long = self.start[v]
        at: Long
        if start + self.length[v] != self.used:
            start = self.used
            for at in range(self.length[v]):
                self.add(self.entries[self.start[v] + at])
        fresh: Long = self.used
        self.rounds_read[v] = self.read(v, self.rounds_read[v])
        qsort(self.entries + fresh, self.used - fresh, cython.sizeof(Long), compare)
        self.start[v] = start
        self.length[v] = self.used - start
        return 0

    def add(self, rank: Long) -> cython.int:
        if self.used * cython.sizeof(Long) == self.memory.size:
            self.entries = cython.cast(Longs, self.memory.reserve(2 * self.memory.size))
        self.entries[self.used] = rank
        self.used += 1
        return 0

    def read(self, v: Int, done: Int) -> Int:
        """Add the edges at v of some rounds from `done` on, and return the first round left."""
        return self.ranks.rounds


class ListRows(Rows):
    """Reads adjacency lists. Where the graph is `indexed`, a dense row starts with pair tests."""

    def __init__(
        self,
        graph: Graph,
        ranks: Ranks,
        budget: Budget,
        levels: NDArray[np.uint8],
        most: cython.int,
        *,
        counted: cython.bint = True,
        indexed: cython.bint = False,
    ) -> None:
        if not graph.capacity == ranks.size == len(levels):
            raise ValueError("the graph, its ranks and its levels differ in size")
        super().__init__(ranks, budget)
        self.graph = graph
        self.levels: ByteArray = levels
        self.most = most
        self.counted = counted
        self.indexed = indexed

    def read(self, v: Int, done: Int) -> Int:
        room: cython.int = self.most - self.levels[v]
        degree: Int = self.graph.vertices[v].degree if room >= 0 else 0
        if self.indexed and degree >= max(LONG_LIST, self.size // DENSE_ONE_IN, 3 * done):
            return self.test_pairs(v, done)
        if self.counted:
            self.budget.charge(degree)
        items: Ints = neighbors(self.graph.vertices + v)
        levels: Bytes = cython.address(self.levels[0])
        at: Int
        # A list is seldom in cache, and too short for the processor to notice that it is read.
        for at in range(0, min(degree, 1024), 16):
            prefetch(items + at)
        for at in range(degree):
            if levels[items[at]] <= room:
                rank: Long = self.ranks.of(v, items[at])
                if rank >> ROUND_SHIFT >= done:
                    self.add(rank)
        return self.ranks.rounds

    def test_pairs(self, v: Int, done: Int) -> Int:
        stop: Int = max(FIRST_TESTS, 2 * done)
        round: Int
        for round in range(done, stop):
            other: Int = self.ranks.opponent(v, round)
            if other != v and self.levels[v] + self.levels[other] <= self.most:
                self.budget.charge(1)
                if self.graph.adjacent(v, other):
                    self.add(self.ranks.of(v, other))
        return stop


class PairRows(Rows):
    """Sees an adjacency test as lists."""

    def __init__(self, asked: AskedPairs, levels: NDArray[np.uint8], most: cython.int) -> None:
        if asked.ranks.size != len(levels):
            raise ValueError("the ranks and the levels differ in size")
        super().__init__(asked.ranks, asked.budget)
        self.asked = asked
        self.inquiry: Inquiry = asked.up_to(levels, most)
        self.levels: ByteArray = levels
        self.most = most

    def read(self, v: Int, done: Int) -> Int:
        room: cython.int = self.most - self.levels[v]
        if room < 0:
            return self.ranks.rounds
        with cython.gil:
            stop: Int = self.asked.ask_row(self.inquiry, v, max(SMALLEST_BATCH, 3 * done))
        end: Long = self.asked.latest[v]
        while end >= 0:
            other: Int = self.asked.ends[end ^ 1]
            rank: Long = self.ranks.of(v, other)
            if self.levels[other] <= room and done <= rank >> ROUND_SHIFT < stop:
                self.add(rank)
            end = self.asked.earlier[end]
        return stop


class Contraction(Rows):
    """Merges each vertex into its `image`. A matching here is one of the same size in the view."""

    def __init__(self, view: View, ranks: Ranks, image: NDArray[np.int32]) -> None:
        super().__init__(ranks, view.budget)
        self.view = view
        self.image: IntArray = image
        self.members: IntArray = np.argsort(image).astype(np.int32)
        counts = np.bincount(image + 1, minlength=view.size + 1)
        self.first_member: IntArray = np.cumsum(counts, dtype=np.int32)

    def read(self, v: Int, done: Int) -> Int:
        at: Int
        for at in range(self.first_member[v], self.first_member[v + 1]):
            member: Int = self.members[at]
            rank: Long = self.view.first(member, 0, INT64_MAX)
            while rank < INT64_MAX:
                other: Int = self.image[other_end(rank, member)]
                if other != v:
                    self.add(self.ranks.of(v, other))
                rank = self.view.first(member, rank + 1, INT64_MAX)
        return self.ranks.rounds
