"""A graph built once from columns of ids, several times faster than edge by edge.

Writing each end straight to its vertex would miss the cache every time. So the ends are first dealt
out to ranges of vertices, and each range is then sorted on its own, within the cache. A list keeps
the order in which its neighbours first came.
"""

import cython
import numpy as np
from cython.cimports.dynmatch.graph.memory import check_interrupt
from cython.cimports.dynmatch.graph.native import (
    INLINE_SLOTS,
    ByteArray,
    Bytes,
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    Longs,
    Vertex,
    Vertices,
    prefetch,
)
from cython.cimports.dynmatch.graph.static import RANGE, RANGE_BITS, STAMPS, Offsets
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dynmatch.graph.batch import Block
from dynmatch.graph.memory import Buffer
from dynmatch.graph.store import Graph

ROWS_BETWEEN_INTERRUPTS = 1 << 20
RANGES_BETWEEN_INTERRUPTS = cython.declare(Int, 16)
MOST_WASTED_ENDS = cython.declare(Long, 1 << 18)
SHORT_LIST = cython.declare(Long, 64)


class Ends:
    """Both ends of every row. Those that range r owns lie from `bounds[r]` to `bounds[r + 1]`.

    Each is the other vertex's id, and its owner's offset in the range.
    """

    def __init__(self, ranges: Int, blocks: list[Block]) -> None:
        self.bound_memory = Buffer()
        self.bounds: Longs = cython.cast(Longs, self.bound_memory.reserve(8 * (ranges + 1)))
        us: IntArray
        vs: IntArray
        for us, vs in blocks:
            with cython.nogil:
                self.count(us, vs)
                check_interrupt()
        self.total: Long = 0
        self.longest: Long = 0
        part: Int
        for part in range(1, ranges + 1):
            length: Long = self.bounds[part]
            self.bounds[part] = self.total
            self.total += length
            self.longest = max(self.longest, length)
        # A Buffer would clear this memory first, a huge page at a time.
        self.other_memory: IntArray = np.empty(self.total + 1, np.int32)
        self.owner_memory: IntArray = np.empty(self.total // 2 + 1, np.int32)
        self.others: Ints = cython.address(self.other_memory[0])
        self.owners: Offsets = cython.cast(Offsets, cython.address(self.owner_memory[0]))
        blocks.reverse()
        while blocks:
            us, vs = blocks.pop()
            with cython.nogil:
                self.deal(us, vs)
                check_interrupt()

    def count(self, us: IntArray, vs: IntArray) -> None:
        counts: Longs = self.bounds + 1
        row: Long
        for row in range(us.shape[0]):
            u: Int = us[row]
            v: Int = vs[row]
            if u | v >= 0 and u != v:
                counts[u >> RANGE_BITS] += 1
                counts[v >> RANGE_BITS] += 1

    def deal(self, us: IntArray, vs: IntArray) -> None:
        cursors: Longs = self.bounds + 1
        others: Ints = self.others
        owners: Offsets = self.owners
        row: Long
        for row in range(us.shape[0]):
            u: Int = us[row]
            v: Int = vs[row]
            if u | v < 0 or u == v:
                continue
            for _ in range(2):
                at: Long = cursors[u >> RANGE_BITS]
                cursors[u >> RANGE_BITS] = at + 1
                others[at] = v
                owners[at] = u & (RANGE - 1)
                prefetch(others + at + 16)
                prefetch(owners + at + 32)
                u, v = v, u

    def sort(self, part: Int, vertices: Int, stops: Longs, lists: Ints) -> None:
        """Write the lists of one range one after another, and where each stops."""
        owners: Offsets = self.owners
        at: Long
        memset(stops, 0, 8 * (vertices + 1))
        for at in range(self.bounds[part], self.bounds[part + 1]):
            stops[owners[at] + 1] += 1
        for at in range(vertices):
            stops[at + 1] += stops[at]
        for at in range(self.bounds[part], self.bounds[part + 1]):
            lists[stops[owners[at]]] = self.others[at]
            stops[owners[at]] += 1


class StaticGraph(Graph):
    """Ids run from 0 to `count`. Repeats, self-loops and rows with a negative id are dropped."""

    def __init__(self, count: Int, us: NDArray[np.int32], vs: NDArray[np.int32]) -> None:
        if len(us) != len(vs):
            raise ValueError("the two columns of ids differ in length")
        step = ROWS_BETWEEN_INTERRUPTS
        starts = range(0, len(us), step)
        self.build(count, [(us[at : at + step], vs[at : at + step]) for at in starts])

    @staticmethod
    def from_blocks(count: Int, blocks: list[Block]) -> Graph:
        """It empties the list as it goes, to free their memory."""
        graph: StaticGraph = StaticGraph.__new__(StaticGraph)
        graph.build(count, blocks)
        return graph

    def build(self, count: Int, blocks: list[Block]) -> cython.int:
        if max([np.max(ids, initial=-1) for block in blocks for ids in block], default=-1) >= count:
            raise ValueError(f"a vertex id is not below {count}")
        ranges: Int = count // RANGE + 1
        ends: Ends = Ends(ranges, blocks)
        self.vertices = cython.cast(
            Vertices, self.vertex_memory.reserve(count * cython.sizeof(Vertex))
        )
        self.capacity = count
        # Long lists are written over the ends that have been sorted already.
        self.list_memory: IntArray = ends.other_memory
        self.unused: Ints = ends.others
        stop_array: LongArray = np.empty(min(count, RANGE) + 1, np.int64)
        list_array: IntArray = np.empty(ends.longest + 1, np.int32)
        stamp_array: IntArray = np.full(STAMPS, -1, np.int32)
        seen_array: ByteArray = np.zeros(count // 8 + 1, np.uint8)
        stops: Longs = cython.address(stop_array[0])
        lists: Ints = cython.address(list_array[0])
        stamps: Ints = cython.address(stamp_array[0])
        seen: Bytes = cython.address(seen_array[0])
        part: Int
        at: Int
        with cython.nogil:
            for part in range(ranges):
                if part % RANGES_BETWEEN_INTERRUPTS == RANGES_BETWEEN_INTERRUPTS - 1:
                    check_interrupt()
                vertices: Int = min(count - part * RANGE, RANGE)
                ends.sort(part, vertices, stops, lists)
                start: Long = 0
                for at in range(vertices):
                    self.set_list(part * RANGE + at, lists + start, stops[at] - start, stamps, seen)
                    start = stops[at]
        self.edges //= 2
        if 2 * (self.unused - ends.others) + MOST_WASTED_ENDS < ends.total:
            self.move_lists(ends.others)
        return 0

    def move_lists(self, first: Ints) -> cython.int:
        """To a block of just their size."""
        size: Long = (self.unused - first) * cython.sizeof(Int)
        memory: IntArray = np.empty(self.unused - first + 1, np.int32)
        moved: Ints = cython.address(memory[0])
        memcpy(moved, first, size)
        v: Int
        for v in range(self.capacity if size else 0):
            if self.vertices[v].capacity:
                self.vertices[v].spilled = moved + (self.vertices[v].spilled - first)
        self.list_memory = memory
        return 0

    def set_list(self, v: Int, items: Ints, length: Long, stamps: Ints, seen: Bytes) -> None:
        """Keep the first of each neighbour.

        `stamps` names the last list that had an id with these low bits, which settles nearly all of
        a short list. A long one uses `seen`, which has a bit for each vertex and is left clear.
        """
        vertex: Vertices = self.vertices + v
        kept: Ints = vertex.slots
        if length > INLINE_SLOTS:
            kept = vertex.spilled = self.unused
        degree: Int = 0
        at: Long
        other: Int
        if length <= SHORT_LIST:
            for at in range(length):
                other = items[at]
                kept[degree] = other
                if stamps[other & (STAMPS - 1)] == v:
                    first: Int = 0
                    while kept[first] != other:
                        first += 1
                    if first < degree:
                        continue
                stamps[other & (STAMPS - 1)] = v
                degree += 1
        else:
            for at in range(length):
                other = items[at]
                if not seen[other >> 3] >> (other & 7) & 1:
                    seen[other >> 3] |= 1 << (other & 7)
                    kept[degree] = other
                    degree += 1
            for at in range(degree):
                seen[kept[at] >> 3] = 0
        if length > INLINE_SLOTS:
            vertex.capacity = degree
            self.unused += degree
        vertex.degree = degree
        self.active += degree > 0
        self.edges += degree
