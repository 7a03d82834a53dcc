"""Undirected simple graphs over dense ids, with O(1) degree and i-th neighbour.

`graph.vertices[v].degree` and `neighbors(graph.vertices + v)` are how algorithms read a graph. Ids
below `graph.capacity` are valid, and unused ones have degree 0. Nothing here checks an id.

In a DynamicGraph a short list is searched by scanning. A long one is followed in its block by an
open-addressing index of twice its capacity, whose entries are positions in the list plus one.
"""

from __future__ import annotations

import os

import cython
import numpy as np
from cython.cimports.dynmatch.graph.memory import out_of_memory
from cython.cimports.dynmatch.graph.native import (
    INLINE_SLOTS,
    Int,
    IntArray,
    Ints,
    Long,
    Vertex,
    Vertices,
    Word,
    neighbors,
    position,
    prefetch,
    slot_position,
)
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dynmatch.graph.memory import Buffer
from dynmatch.graph.pool import Pool

FIRST_SPILL = cython.declare(Int, 32)
INDEXED_CAPACITY = cython.declare(Int, 256)
# Secret, so that no client can choose neighbours that collide. Results do not depend on it.
HASH_MULTIPLIER = cython.declare(Word, int.from_bytes(os.urandom(8)) | 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def home_slot(key: Int, mask: Word) -> Word:
    spread: Word = cython.cast(Word, key) * HASH_MULTIPLIER
    return (((spread ^ (spread >> 32)) * HASH_MULTIPLIER) >> 32) & mask


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def index_entry(vertex: Vertices, key: Int) -> Ints:
    """The index entry that holds `key`, or the empty one where it would go."""
    index: Ints = vertex.spilled + vertex.capacity
    mask: Word = 2 * cython.cast(Word, vertex.capacity) - 1
    slot: Word = home_slot(key, mask)
    while index[slot] and vertex.spilled[index[slot] - 1] != key:
        slot = (slot + 1) & mask
    return index + slot


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def unindex(vertex: Vertices, key: Int) -> cython.void:
    """Empty the entry of `key`, and close the gap in its run of entries."""
    index: Ints = vertex.spilled + vertex.capacity
    mask: Word = 2 * cython.cast(Word, vertex.capacity) - 1
    gap: Word = index_entry(vertex, key) - index
    slot: Word = (gap + 1) & mask
    while index[slot]:
        home: Word = home_slot(vertex.spilled[index[slot] - 1], mask)
        if (slot - home) & mask >= (slot - gap) & mask:
            index[gap] = index[slot]
            gap = slot
        slot = (slot + 1) & mask
    index[gap] = 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def find(vertex: Vertices, key: Int) -> Int:
    if vertex.capacity == 0:
        return slot_position(vertex, key)
    if vertex.capacity < INDEXED_CAPACITY:
        return position(vertex.spilled, vertex.degree, key)
    return index_entry(vertex, key)[0] - 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def are_adjacent(vertices: Vertices, u: Int, v: Int) -> cython.bint:
    if vertices[u].capacity > vertices[v].capacity:
        u, v = v, u
    return find(vertices + u, v) >= 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def append(vertex: Vertices, key: Int) -> cython.void:
    neighbors(vertex)[vertex.degree] = key
    vertex.degree += 1
    if vertex.capacity >= INDEXED_CAPACITY:
        index_entry(vertex, key)[0] = vertex.degree


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_full(vertex: Vertices) -> cython.bint:
    return vertex.degree == max(vertex.capacity, INLINE_SLOTS)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def block_ints(capacity: cython.size_t) -> cython.size_t:
    return 3 * capacity if capacity >= cython.cast(cython.size_t, INDEXED_CAPACITY) else capacity


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def prefetch_list(vertex: Vertices, key: Int) -> cython.void:
    # A prefetch of a useless address costs less than a mispredicted branch.
    items: Ints = neighbors(vertex)
    entry: Word = vertex.capacity + home_slot(key, 2 * cython.cast(Word, vertex.capacity) - 1)
    prefetch(items + entry * (vertex.capacity >= INDEXED_CAPACITY))
    prefetch(items + (vertex.degree >> 2))
    prefetch(items + (vertex.degree >> 1))
    prefetch(items + vertex.degree)


@cython.no_gc
@cython.cclass
class Graph:
    """What readers see. `active` counts the vertices that have an edge."""

    def __cinit__(self) -> None:
        self.vertex_memory = Buffer()
        self.vertices: Vertices = cython.NULL
        self.capacity: Int = 0
        self.active: Int = 0
        self.edges: Long = 0

    def adjacent(self, u: Int, v: Int) -> cython.bint:
        """Scans the shorter list. DynamicGraph answers in constant time."""
        if self.vertices[u].degree > self.vertices[v].degree:
            u, v = v, u
        items: Ints = neighbors(self.vertices + u)
        at: Int
        for at in range(self.vertices[u].degree):  # noqa: SIM110
            if items[at] == v:
                return True
        return False

    def degrees(self) -> NDArray[np.int32]:
        result = np.empty(self.capacity, np.int32)
        degrees: IntArray = result
        v: Int
        for v in range(self.capacity):
            degrees[v] = self.vertices[v].degree
        return result

    def edge_ids(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Every edge once, as two columns of ids."""
        columns = np.empty((2, self.edges), np.int32)
        us: IntArray = columns[0]
        vs: IntArray = columns[1]
        count: Long = 0
        u: Int
        at: Int
        with cython.nogil:
            for u in range(self.capacity):
                items: Ints = neighbors(self.vertices + u)
                for at in range(self.vertices[u].degree):
                    if u < items[at]:
                        us[count] = u
                        vs[count] = items[at]
                        count += 1
        return columns[0], columns[1]


@cython.no_gc
@cython.cclass
class DynamicGraph(Graph):
    """A graph under insertions and deletions, each in expected amortised constant time."""

    def __cinit__(self) -> None:
        self.pool = Pool()

    def __dealloc__(self) -> None:
        v: Int
        for v in range(self.capacity):
            if self.vertices[v].capacity:
                self.pool.give_back(self.vertices[v].spilled, block_ints(self.vertices[v].capacity))

    def reserve(self, capacity: Int) -> cython.int:
        if capacity > self.capacity:
            self.vertices = cython.cast(
                Vertices, self.vertex_memory.reserve(capacity * cython.sizeof(Vertex))
            )
            self.capacity = capacity
        return 0

    def copy_bytes(self) -> int:
        """The memory that `copy` takes."""
        ints: Long = 0
        v: Int
        for v in range(self.capacity):
            ints += block_ints(self.vertices[v].capacity)
        return self.capacity * cython.sizeof(Vertex) + ints * cython.sizeof(Int)

    def copy(self) -> DynamicGraph:
        """With the same ids, and every list in the same order."""
        copy: DynamicGraph = DynamicGraph()
        copy.reserve(self.capacity)
        copy.active, copy.edges = self.active, self.edges
        v: Int
        with cython.nogil:
            for v in range(self.capacity):
                ints: cython.size_t = block_ints(self.vertices[v].capacity)
                block: Ints = copy.pool.take(ints) if ints else cython.NULL
                if ints and block == cython.NULL:
                    out_of_memory()
                copy.vertices[v] = self.vertices[v]
                if ints:
                    memcpy(block, self.vertices[v].spilled, ints * cython.sizeof(Int))
                    copy.vertices[v].spilled = block
        return copy

    def adjacent(self, u: Int, v: Int) -> cython.bint:
        return are_adjacent(self.vertices, u, v)

    def place(self, u: Int, v: Int) -> Int:
        """Where v stands among the neighbours of u, or −1. A new neighbour comes last."""
        return find(self.vertices + u, v)

    def insert(self, u: Int, v: Int) -> cython.int:
        """1 if the edge is new, else 0. The two ids differ."""
        if are_adjacent(self.vertices, u, v):
            return 0
        first: Vertices = self.vertices + u
        second: Vertices = self.vertices + v
        if is_full(first) and not self.move_list(first, max(2 * first.capacity, FIRST_SPILL)):
            out_of_memory()
        if is_full(second) and not self.move_list(second, max(2 * second.capacity, FIRST_SPILL)):
            out_of_memory()
        self.active += (first.degree == 0) + (second.degree == 0)
        append(first, v)
        append(second, u)
        self.edges += 1
        return 1

    def delete(self, u: Int, v: Int) -> cython.bint:
        """Whether the edge was there. A list's last entry takes the place of the removed one."""
        first: Vertices = self.vertices + u
        second: Vertices = self.vertices + v
        at: Int = find(first, v)
        if at < 0:
            return False
        remove_at(self, first, at)
        remove_at(self, second, find(second, u))
        self.active -= (first.degree == 0) + (second.degree == 0)
        self.edges -= 1
        return True

    def prefetch_lists(self, u: Int, v: Int) -> None:
        """Start to load what an update of this edge will read. Its vertices should be loaded."""
        prefetch_list(self.vertices + u, v)
        prefetch_list(self.vertices + v, u)

    def move_list(self, vertex: Vertices, capacity: Int) -> cython.bint:
        """Move a list to a block of another capacity, 0 being the vertex's own slots."""
        old: Ints = neighbors(vertex)
        old_capacity: Int = vertex.capacity
        block: Ints = vertex.slots
        if capacity:
            block = self.pool.take(block_ints(capacity))
            if block == cython.NULL:
                return False
        memcpy(block, old, vertex.degree * cython.sizeof(Int))
        if old_capacity:
            self.pool.give_back(old, block_ints(old_capacity))
        vertex.capacity = capacity
        if capacity:
            vertex.spilled = block
        at: Int
        if capacity >= INDEXED_CAPACITY:
            memset(block + capacity, 0, 2 * cython.sizeof(Int) * capacity)
            for at in range(vertex.degree):
                index_entry(vertex, block[at])[0] = at + 1
        return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def remove_at(graph: DynamicGraph, vertex: Vertices, at: Int) -> cython.void:
    items: Ints = neighbors(vertex)
    last: Int = vertex.degree - 1
    if vertex.capacity >= INDEXED_CAPACITY:
        unindex(vertex, items[at])
        if at != last:
            index_entry(vertex, items[last])[0] = at + 1
    items[at] = items[last]
    vertex.degree = last
    if last < vertex.capacity >> 2:
        # If this finds no memory, the list just stays where it is.
        graph.move_list(vertex, vertex.capacity >> 1 if vertex.capacity > FIRST_SPILL else 0)
