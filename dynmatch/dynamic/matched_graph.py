"""A graph with a matching that is maximal after every update, and an upper bound on μ.

An inserted edge is matched if both ends are free. When a matched edge goes, each end takes a free
neighbour if it has one; `free_neighbors.py` bounds what that costs. From the first augmentation on,
an alternating forest hears of every change as well, which keeps its barrier valid.

Under a weighted objective, `weighted` keeps the graph and the matching instead, and all updates go
through `put`. That matching need not be maximal.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.dynamic.free_neighbors import HUB_DEGREE
from cython.cimports.dynmatch.dynamic.waiting import expect_arrivals, note_arrivals
from cython.cimports.dynmatch.exact.search import search
from cython.cimports.dynmatch.graph.labels import RIGHT_SIDE
from cython.cimports.dynmatch.graph.native import (
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    Vertices,
    neighbors,
)
from cython.cimports.dynmatch.weighted.totals import size_bound
from cython.cimports.libc.math import isnan
from numpy.typing import NDArray

from dynmatch.dynamic.free_neighbors import FreeNeighbors
from dynmatch.dynamic.waiting import Arrivals
from dynmatch.exact.forest import Forest
from dynmatch.exact.matching import Matching, Trail
from dynmatch.graph.labels import Labels
from dynmatch.graph.store import DynamicGraph
from dynmatch.weighted.matching import WeightedMatching


class MatchedGraph:
    """Works on ids. `inserted` and `deleted` count the changes ever made to the edges.

    While `trail` is set, it gets every change of an edge.
    """

    def __init__(self, labels: Labels, weighted: WeightedMatching | None) -> None:
        self.labels = labels
        self.weighted: Any = weighted
        self.graph: DynamicGraph = DynamicGraph() if weighted is None else weighted.graph
        self.matching: Matching = Matching() if weighted is None else weighted.matching
        self.free_neighbors = FreeNeighbors(self.graph, self.matching)
        self.forest: Forest | None = None
        self.arrivals = Arrivals()
        self.capacity: Int = 0
        self.active_right: Int = 0
        self.inserted: Long = 0
        self.deleted: Long = 0
        self.trail: Trail | None = None
        self.searched = False
        self.inherited: Long = 1 << 62
        self.fit_labels()

    def fit_labels(self) -> cython.int:
        """Make room for every id that the labels have handed out."""
        capacity: Int = self.labels.capacity
        if capacity > self.capacity and self.weighted is not None:
            self.weighted.reserve(capacity)
            self.capacity = capacity
        elif capacity > self.capacity:
            self.matching.reserve(capacity)
            self.free_neighbors.reserve(capacity)
            if self.forest is not None:
                self.forest.reserve(capacity)
            # Last, since readers take the graph's capacity to hold for the rest.
            self.graph.reserve(capacity)
            self.capacity = capacity
        return 0

    def prepare(self, u: Int, v: Int) -> None:
        """Start to load what an update will read. Its vertices and mates should be loaded."""
        self.graph.prefetch_lists(u, v)
        if self.forest is not None:
            self.forest.prefetch_ends(u, v)
        if self.matching.mate[u] == v:
            self.free_neighbors.prepare(u)
            self.free_neighbors.prepare(v)

    def insert(self, u: Int, v: Int) -> cython.int:
        expect_arrivals(self.arrivals)
        mate: Ints = self.matching.mate
        # Read first, so that the hard branch on it need not wait for the stores between.
        are_free: cython.bint = mate[u] & mate[v] < 0
        if not self.graph.insert(u, v):
            return 0
        self.note_edge(u, v, 1)
        vertices: Vertices = self.graph.vertices
        if are_free:
            self.match(u, v)
            return 1
        if vertices[u].degree > HUB_DEGREE and mate[v] < 0:
            self.free_neighbors.note_free(v)
        if vertices[v].degree > HUB_DEGREE and mate[u] < 0:
            self.free_neighbors.note_free(u)
        if self.forest is not None:
            self.forest.edge_inserted(u, v)
        return 1

    def delete(self, u: Int, v: Int) -> cython.bint:
        is_pair: cython.bint = self.matching.mate[u] == v
        if not self.graph.delete(u, v):
            return False
        self.note_edge(u, v, -1)
        vertices: Vertices = self.graph.vertices
        if vertices[u].degree == HUB_DEGREE:
            self.free_neighbors.forget(u)
        if vertices[v].degree == HUB_DEGREE:
            self.free_neighbors.forget(v)
        if is_pair:
            self.split(u)
            self.rematch(u)
            self.rematch(v)
        elif self.forest is not None:
            self.forest.edge_deleted(u, v)
        return True

    def put(self, u: Int, v: Int, weight: cython.double) -> cython.int:
        """Give an edge its weight, or delete it for NaN. Says if the graph changed."""
        expect_arrivals(self.arrivals)
        before: Long = self.graph.edges
        changed: cython.int = (
            self.weighted.delete(u, v) if isnan(weight) else self.weighted.put(u, v, weight)
        )
        if self.graph.edges != before:
            self.note_edge(u, v, self.graph.edges - before)
        return changed

    def note_edge(self, u: Int, v: Int, change: Int) -> None:
        """Count an edge that has come (+1) or gone (−1)."""
        self.inserted += change > 0
        self.deleted += change < 0
        if change > 0:
            vertices: Vertices = self.graph.vertices
            note_arrivals(self.arrivals, u, vertices[u].degree == 1, v, vertices[v].degree == 1)
        if self.trail is not None:
            self.trail.toggle(u, v)
        if self.labels.bipartite and self.graph.vertices[self.right_end(u, v)].degree == (
            change > 0
        ):
            self.active_right += change

    def match(self, u: Int, v: Int) -> None:
        self.matching.mate[u] = v
        self.matching.mate[v] = u
        self.matching.size += 1
        if self.matching.trail is not None:
            self.matching.trail.toggle(u, v)
        if self.forest is not None:
            self.forest.mate_changed(u)
            self.forest.mate_changed(v)

    def split(self, u: Int) -> None:
        v: Int = self.matching.mate[u]
        self.matching.mate[u] = self.matching.mate[v] = -1
        self.matching.size -= 1
        if self.matching.trail is not None:
            self.matching.trail.toggle(u, v)

    def rematch(self, v: Int) -> None:
        partner: Int = self.free_neighbors.find(v)
        if partner >= 0:
            self.match(v, partner)
            return
        self.free_neighbors.note_free(v)
        if self.forest is not None:
            self.forest.mate_changed(v)

    def pairs_since(self, start: Long) -> NDArray[np.int64]:
        """The keys of the present pairs that are on the matching's trail from `start` on."""
        trail: Trail = cython.cast(Trail, self.matching.trail)
        result = np.empty(trail.count - start, np.int64)
        keys: LongArray = result
        count: Long = 0
        at: Long
        for at in range(start, trail.count):
            keys[count] = trail.keys[at]
            count += self.matching.mate[keys[count] >> 32] == cython.cast(Int, keys[count])
        return result[:count]

    def reinstate(self, start: Long, us: IntArray, vs: IntArray) -> None:
        """Go back to the pairs at `start` of the trail whose edges are here, and then make these.

        That gives any later maximal matching from its new pairs alone. There must be no forest.
        """
        if self.matching.trail is None or self.matching.trail.lost:
            return
        mate: Ints = self.matching.mate
        stop: Long = self.matching.trail.count
        at: Long
        u: Int
        v: Int
        for at in range(stop - 1, start - 1, -1):
            u, v = (
                self.matching.trail.keys[at] >> 32,
                cython.cast(Int, self.matching.trail.keys[at]),
            )
            if mate[u] == v:
                self.split(u)
            else:
                self.match(u, v)
        for at in range(start, stop):
            u = self.matching.trail.keys[at] >> 32
            if mate[u] >= 0 and not self.graph.adjacent(u, mate[u]):
                self.split(u)
        for at in range(us.shape[0]):
            if mate[us[at]] >= 0:
                self.split(us[at])
            if mate[vs[at]] >= 0:
                self.split(vs[at])
            self.match(us[at], vs[at])
        # Hubs must hear of all free vertices before any looks for a partner. None will find one,
        # unless the given pairs were made from another matching than ours.
        ends: Ints
        stop = self.matching.trail.count
        for at in range(2 * start, 2 * stop):
            ends = cython.cast(Ints, self.matching.trail.keys)
            if mate[ends[at]] < 0:
                self.free_neighbors.note_free(ends[at])
        for at in range(2 * start, 2 * stop):
            ends = cython.cast(Ints, self.matching.trail.keys)
            if mate[ends[at]] < 0:
                self.rematch(ends[at])

    def first_pairs(self, limit: Long) -> NDArray[np.int64]:
        """The least keys of pairs, as a Trail has them."""
        result = np.empty(min(limit, self.matching.size), np.int64)
        keys: LongArray = result
        count: Long = 0
        u: Long = 0
        while count < keys.shape[0]:
            keys[count] = u << 32 | self.matching.mate[u]
            count += self.matching.mate[u] > u
            u += 1
        return result

    def first_edges(self, limit: Long) -> NDArray[np.int64]:
        """The keys of all edges up to the first vertex that brings their number to `limit`."""
        limit = min(limit, self.graph.edges)
        result = np.empty(min(limit + self.graph.active, self.graph.edges), np.int64)
        keys: LongArray = result
        count: Long = 0
        u: Long = 0
        at: Int
        with cython.nogil:
            while count < limit:
                items: Ints = neighbors(self.graph.vertices + u)
                for at in range(self.graph.vertices[u].degree):
                    if items[at] > u:
                        keys[count] = u << 32 | items[at]
                        count += 1
                u += 1
        return result[:count]

    def has_edge(self, u: Int, v: Int) -> bool:
        return min(u, v) >= 0 and max(u, v) < self.capacity and bool(self.graph.adjacent(u, v))

    def right_end(self, u: Int, v: Int) -> Int:
        return u if self.labels.tags[u] & RIGHT_SIDE else v

    def counting_bound(self) -> Long:
        """A matching covers no more than all vertices, or than all of one side."""
        if self.labels.bipartite:
            return min(self.active_right, self.graph.active - self.active_right)
        return self.graph.active // 2

    def upper(self) -> Long:
        """The least bound on μ that is proven now."""
        if self.weighted is not None:
            return size_bound(self.weighted, self.counting_bound())
        upper: Long = min(
            self.counting_bound(), 2 * self.matching.size, self.inherited + self.inserted
        )
        return upper if self.forest is None else min(upper, self.forest.bound())

    def bound_by(self, upper: Long) -> None:
        """Accept a bound on μ that is proven for the present edges. Each insertion adds one."""
        self.inherited = upper - self.inserted

    def inherit(self, upper: Long) -> None:
        """Take over a bound that a search proved for these edges: a new one would move pairs."""
        self.searched = True
        self.bound_by(upper)

    def barrier(self) -> NDArray[np.bool_]:
        """A mask of the vertices whose removal proves `upper`."""
        upper: Long = self.upper()
        if self.forest is not None and upper == self.forest.bound():
            return self.forest.barrier()
        if upper == 2 * self.matching.size:
            return self.matching.mates()[: self.graph.capacity] >= 0
        if upper < self.counting_bound():
            # An inherited bound is proven again on a copy of the matching.
            forest: Forest = Forest(self.graph, Matching.from_mates(self.matching.mates()))
            search(forest, 0.0, self.counting_bound())
            return forest.barrier()
        barrier = np.zeros(self.graph.capacity, np.bool_)
        if self.labels.bipartite:
            ids = np.flatnonzero(self.graph.degrees())
            barrier[ids] = self.labels.on_right(ids) == (upper == self.active_right)
        return barrier

    def augment(self, epsilon: cython.double) -> cython.int:
        """Grow the matching until size · (1 + ε) ≥ upper. It stays maximal.

        With weights, improve it until the same holds of its weight and the bound on that.
        """
        if self.weighted is not None:
            self.weighted.settle(epsilon)
            return 0
        known: Long = min(self.counting_bound(), self.inherited + self.inserted)
        return search(self.searched_forest(), epsilon, known)

    def searched_forest(self) -> Forest:
        if self.forest is None:
            self.fit_labels()
            self.forest = Forest(self.graph, self.matching)
            self.forest.freeze_from = 0
            self.searched = True
        return self.forest
