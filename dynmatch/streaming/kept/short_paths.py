"""Augments a matching along paths of up to five edges as the stream goes by.

This is Phase II of Algorithm 2 of Assadi and Behnezhad (2021). The inner vertices are those matched
at the last `restart`. T is a greedy (2, 500)-matching between them and the outer ones; its edges
are the wings. An arriving edge augments if each end is free, or has a mate with a wing to a free
vertex. No vertex is ever freed, so the matching is maximal among the edges so far.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.graph.native import Byte, Bytes, Int, IntArray, Ints, Long, Longs
from cython.cimports.dynmatch.streaming.kept.bits import bits_from, clear_bit, set_bit
from numpy.typing import NDArray

from dynmatch.exact.matching import Matching
from dynmatch.graph.memory import Buffer
from dynmatch.streaming.intake.chunk import Chunk
from dynmatch.streaming.kept.edges import pack

OUTER_CAPACITY = cython.declare(Int, 500)
INNER = cython.declare(Byte, 1)
# Has no way out, and can only get one with a new mate or its mate's new wing.
STUCK = cython.declare(Byte, 2)
# Has no room in T for another wing.
FULL = cython.declare(Byte, 4)


class ShortPaths:
    """Each vertex has two cells in `wings`: an inner one's neighbours in T plus one, or an outer
    one's degree in T.

    `idle` has a bit for the inner vertices that never had a way out. An edge between two of them
    changes nothing, and late in a stream most edges are such.
    """

    def __init__(self) -> None:
        self.restart(np.empty(0, np.int32))

    def restart(self, mates: NDArray[np.int32]) -> None:
        """Go on from this matching, with an empty T."""
        self.matching = Matching.from_mates(mates)
        self.state_memory, self.wing_memory, self.idle_memory = Buffer(), Buffer(), Buffer()
        self.wing_count: Long = 0
        self.inner_count: Long = 2 * self.matching.size
        self.reserve(0)
        v: Int
        for v in range(self.matching.capacity):
            if self.matching.mate[v] >= 0:
                self.state[v] = INNER | STUCK
                set_bit(self.idle, v)

    def feed(self, chunk: Chunk, start: Long, stop: Long) -> None:
        if self.inner_count >= chunk.vertices:
            return
        self.reserve(chunk.vertices)
        state: Bytes = self.state
        idle: Longs = self.idle
        us: Ints = chunk.us
        vs: Ints = chunk.vs
        row: Long
        with cython.nogil:
            for row in range(max(start, 0), min(stop, chunk.rows)):
                u: Int = us[row]
                v: Int = vs[row]
                if bits_from(idle, u) & bits_from(idle, v) & 1:
                    continue
                if (state[u] ^ state[v]) & INNER | (state[u] | state[v]) & FULL == INNER:
                    inner: Int = u if state[u] & INNER else v
                    self.offer_wing(inner, u ^ v ^ inner)
                if not (state[u] | state[v]) & STUCK:
                    self.augment_through(u, v)

    def mates(self, vertices: int) -> NDArray[np.int32]:
        self.reserve(vertices)
        return self.matching.mates()[:vertices]

    def wing_edges(self) -> NDArray[Any]:
        result = np.empty((2, self.wing_count), np.int32)
        us: IntArray = result[0]
        vs: IntArray = result[1]
        count: Long = 0
        cell: Long
        for cell in range(2 * cython.cast(Long, self.matching.capacity)):
            if self.state[cell >> 1] & INNER and self.wings[cell]:
                us[count], vs[count] = cell >> 1, self.wings[cell] - 1
                count += 1
        return pack(result[0], result[1])

    def reserve(self, vertices: Long) -> cython.int:
        capacity: Long = self.matching.capacity
        if vertices > capacity:
            capacity = vertices + vertices // 4
        self.state: Bytes = cython.cast(Bytes, self.state_memory.reserve(capacity))
        self.wings: Ints = cython.cast(Ints, self.wing_memory.reserve(8 * capacity))
        self.idle: Longs = cython.cast(Longs, self.idle_memory.reserve(capacity // 8 + 8))
        self.matching.reserve(capacity)
        return 0

    def offer_wing(self, inner: Int, outer: Int) -> None:
        cells: Ints = self.wings + 2 * cython.cast(Long, inner)
        degree: Ints = self.wings + 2 * cython.cast(Long, outer)
        if cells[0] != outer + 1:
            cells[1 if cells[0] else 0] = outer + 1
            degree[0] += 1
            self.state[inner] |= FULL if cells[1] else 0
            self.state[outer] |= FULL if degree[0] == OUTER_CAPACITY else 0
            self.wing_count += 1
            self.unstick(self.matching.mate[inner])

    def way_out(self, v: Int, avoided: Int) -> Int:
        """The free vertex at which a path that comes to v can end, or −1."""
        partner: Int = self.matching.mate[v]
        if partner < 0:
            return v if v != avoided else -1
        if self.state[partner] & INNER:
            cell: Long
            for cell in range(2 * cython.cast(Long, partner), 2 * cython.cast(Long, partner) + 2):
                end: Int = self.wings[cell] - 1
                if end >= 0 and end != avoided and self.matching.mate[end] < 0:
                    return end
        if avoided < 0:
            self.state[v] |= STUCK
        return -1

    def augment_through(self, u: Int, v: Int) -> None:
        u_end: Int = self.way_out(u, -1)
        v_end: Int = self.way_out(v, -1)
        if u_end < 0 or v_end < 0 or self.matching.mate[u] == v:
            return
        if u_end == v_end:
            v_end = self.way_out(v, u_end)
            if v_end < 0:
                u_end, v_end = self.way_out(u, u_end), u_end
            if u_end < 0:
                return
        if u_end != u:
            self.pair(self.matching.mate[u], u_end)
        if v_end != v:
            self.pair(self.matching.mate[v], v_end)
        self.pair(u, v)
        self.matching.size += 1

    def pair(self, u: Int, v: Int) -> None:
        self.matching.mate[u] = v
        self.matching.mate[v] = u
        self.unstick(u)
        self.unstick(v)

    def unstick(self, v: Int) -> None:
        self.state[v] &= ~STUCK
        clear_bit(self.idle, v)
