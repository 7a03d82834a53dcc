"""Finds a free neighbour of a vertex in amortised O(min(Δ, √m)) time, against any client.

Neiman and Solomon tell every neighbour when a vertex becomes free. Here such a vertex is only
written to one shared log. A hub that finds no free neighbour among its last few keeps a list of
candidates, and brings it up to date by reading the log from where it left off, or by scanning its
neighbours if that is shorter. Every free neighbour of the hub is then in its list or in the unread
log. A hub of degree above √m reads each entry once, and there are at most 2√m of them.
"""

import cython
from cython.cimports.dynmatch.dynamic.free_neighbors import (
    HUB_DEGREE,
    CandidateList,
    CandidateLists,
    Candidates,
)
from cython.cimports.dynmatch.graph.native import Int, Ints, Long, Vertices, neighbors, prefetch
from cython.cimports.libc.stdlib import free, malloc

from dynmatch.exact.matching import Matching
from dynmatch.graph.memory import Buffer
from dynmatch.graph.store import DynamicGraph

# Testing a logged vertex for adjacency costs about as much as scanning this many neighbours.
LOOKUP_COST = cython.declare(Long, 8)
QUICK_LOOK = cython.declare(Int, 16)


@cython.no_gc
@cython.cclass
class FreeNeighbors:
    def __init__(self, graph: DynamicGraph, matching: Matching) -> None:
        self.graph = graph
        self.matching = matching
        self.list_memory, self.log_memory = Buffer(), Buffer()
        self.capacity: Int = 0
        self.log_end: Long = 0
        self.hub_work: Long = 0

    def __dealloc__(self) -> None:
        hub: Int
        for hub in range(self.capacity):
            free(self.lists[hub])

    def reserve(self, capacity: Int) -> cython.int:
        """The capacity is a power of two."""
        if capacity > self.capacity:
            self.lists: CandidateLists = cython.cast(
                CandidateLists, self.list_memory.reserve(capacity * cython.sizeof(CandidateList))
            )
            self.log: Ints = cython.cast(
                Ints, self.log_memory.replace(capacity // LOOKUP_COST * cython.sizeof(Int))
            )
            self.log_size: Long = capacity // LOOKUP_COST
            # The entries are gone, so every hub must be too far behind to read them.
            self.log_end += self.log_size + 1
            self.capacity = capacity
        return 0

    def note_free(self, v: Int) -> None:
        """Call when v has become free, or is free and has become a hub's neighbour."""
        self.log[self.log_end & (self.log_size - 1)] = v
        self.log_end += 1

    def forget(self, hub: Int) -> None:
        """Call when a vertex stops being a hub."""
        free(self.lists[hub])
        self.lists[hub] = cython.NULL

    def prepare(self, v: Int) -> None:
        """Start to load what `find` will read, if that needs no wait for the list itself."""
        vertex: Vertices = self.graph.vertices + v
        at: Int
        for at in range(0 if vertex.capacity else vertex.degree):
            prefetch(self.matching.mate + vertex.slots[at])

    def find(self, v: Int) -> Int:
        """A free neighbour of v, or −1."""
        degree: Int = self.graph.vertices[v].degree
        if degree <= HUB_DEGREE:
            return self.scan(v, 0, degree)
        found: Int = self.scan(v, degree - QUICK_LOOK, degree)
        if found >= 0:
            return found
        known: CandidateList = self.candidates(v)
        if known == cython.NULL:
            return self.scan(v, 0, degree)
        while known.count:
            known.count -= 1
            found = known.vertices[known.count]
            if self.matching.mate[found] < 0 and self.graph.adjacent(v, found):
                return found
        return -1

    def scan(self, v: Int, start: Int, stop: Int) -> Int:
        items: Ints = neighbors(self.graph.vertices + v)
        mate: Ints = self.matching.mate
        last: Int = stop - 1
        at: Int
        # Four at a time, so that a short list costs one unpredictable branch and not several.
        for at in range(start, stop, 4):
            found: Int = -1
            back: Int
            for back in range(3, -1, -1):
                other: Int = items[min(at + back, last)]
                found ^= (found ^ other) & (mate[other] >> 31)
            if found >= 0:
                return found
        return -1

    def candidates(self, hub: Int) -> CandidateList:
        """The hub's list, up to date; NULL when there is no memory for one."""
        known: CandidateList = self.lists[hub]
        degree: Int = self.graph.vertices[hub].degree
        unread: Long = degree if known == cython.NULL else self.log_end - known.read_until
        at: Long
        if unread * LOOKUP_COST < degree and known.count + unread <= known.room:
            self.hub_work += unread
            for at in range(known.read_until, self.log_end):
                known.vertices[known.count] = self.log[at & (self.log_size - 1)]
                known.count += self.matching.mate[known.vertices[known.count]] < 0
        else:
            self.hub_work += degree
            room: Int = degree + (degree >> 1)
            free(known)
            known = self.lists[hub] = cython.cast(
                CandidateList, malloc(cython.sizeof(Candidates) + room * cython.sizeof(Int))
            )
            if known == cython.NULL:
                return known
            known.vertices = cython.cast(Ints, known + 1)
            known.room = room
            count: Int = 0
            items: Ints = neighbors(self.graph.vertices + hub)
            for at in range(degree):
                known.vertices[count] = items[at]
                count += self.matching.mate[items[at]] < 0
            known.count = count
        known.read_until = self.log_end
        return known
