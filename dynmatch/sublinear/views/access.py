"""The two ways to probe a graph, adjacency lists and an adjacency test, behind one interface.

Estimators read through here alone, so each of them works both ways and every probe is counted.
Lists of edges are (2, m) arrays of ids.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from dynmatch.graph.static import StaticGraph
from dynmatch.graph.store import DynamicGraph, Graph
from dynmatch.sublinear.budget import UNLIMITED, Budget
from dynmatch.sublinear.implicit import ImplicitGraph
from dynmatch.sublinear.views.asked_pairs import AskedPairs
from dynmatch.sublinear.views.cached_views import ListRows, PairRows
from dynmatch.sublinear.views.drawing import draw_from_lists
from dynmatch.sublinear.views.view import Ranks, View

EdgeEnds = NDArray[np.int32]
Mask = NDArray[np.bool_]

NO_EDGES: EdgeEnds = np.empty((2, 0), np.int32)
BATCH = 1 << 16


def joined(parts: list[EdgeEnds]) -> EdgeEnds:
    return np.concatenate([NO_EDGES, *parts], axis=1)


def ids_in(mask: Mask) -> NDArray[np.int32]:
    return np.flatnonzero(mask).astype(np.int32)


def apart(mask: Mask) -> NDArray[np.int32]:
    """Groups under which all pairs of these vertices are wanted."""
    return np.where(mask, np.arange(len(mask), dtype=np.int32), np.int32(-1))


class Access(ABC):
    """A graph under one budget and one draw of ranks.

    Attributes:
        present: the vertices that may have an edge.
        crowded: those that may have so many that an oracle is slow around them.
        volume: the probes that reading everything would take.
    """

    # Drawing gives up once an edge takes more tries than this.
    scarce: ClassVar[int]
    # A subgraph that takes at most this many probes a vertex is read at once.
    cheap: ClassVar[int]
    present: Mask
    crowded: Mask
    volume: int

    def __init__(self, size: int, budget: Budget, random: np.random.Generator) -> None:
        self.size = size
        self.budget = budget
        self.random = random
        self.ranks = Ranks(size, random)

    def salt(self) -> int:
        return int(self.random.integers(1 << 63))

    def view(self, levels: NDArray[Any], most: int, *, sparse: bool = False) -> View:
        """The edges whose ends' levels sum to at most `most`. `sparse` rows are read to the end."""
        levels = levels.astype(np.uint8)
        sources = ids_in(self.present & (levels <= most // 2))
        partners = levels <= most
        cost = self._cost(sources, partners)
        if cost > min(self.cheap * self.size, self.budget.left // 8, self.volume // 8):
            return self._rows(levels, most, sparse)
        edges = self.edges_at(sources, partners)
        return self.view_of(edges[:, levels[edges[0]] + levels[edges[1]] <= most])

    def view_of(self, edges: EdgeEnds) -> View:
        """Edges that are known already, and cost nothing to read."""
        anywhere = np.zeros(self.size, np.uint8)
        return ListRows(self.graph_of(edges), self.ranks, self.budget, anywhere, 0, counted=False)

    def graph_of(self, edges: EdgeEnds) -> Graph:
        return StaticGraph(self.size, *np.ascontiguousarray(edges))

    @abstractmethod
    def harvest(
        self, sources: Mask, groups: NDArray[np.int32], wanted: int, patience: float = 1
    ) -> EdgeEnds:
        """Random edges from the sources to other groups, none negative; some may be repeats.

        Fewer than `wanted` come back if they are scarce, or if the budget runs out.
        """

    @abstractmethod
    def edges_at(self, sources: NDArray[np.int32], partners: Mask) -> EdgeEnds:
        """All edges from the sources to the partners."""

    def is_readable(self) -> bool:
        """Whether the budget allows `whole`."""
        return self.volume <= self.budget.left

    @abstractmethod
    def whole(self) -> Graph: ...

    @abstractmethod
    def _rows(self, levels: NDArray[np.uint8], most: int, sparse: bool) -> View: ...

    @abstractmethod
    def _cost(self, sources: NDArray[np.int32], partners: Mask) -> int:
        """The most probes that `edges_at` takes."""


class Lists(Access):
    """A stored graph. A probe reads one entry of a list, or tests one pair."""

    scarce = 64
    cheap = 4
    CROWD = 32

    def __init__(self, graph: Graph, budget: Budget, random: np.random.Generator) -> None:
        super().__init__(graph.capacity, budget, random)
        self._graph = graph
        self._degrees = graph.degrees()
        self.present = self._degrees > 0
        self.crowded = self._degrees > self.CROWD
        self.volume = 2 * graph.edges

    def harvest(
        self, sources: Mask, groups: NDArray[np.int32], wanted: int, patience: float = 1
    ) -> EdgeEnds:
        ids = ids_in(sources & self.present)
        reach = self._degrees[ids]
        scarce = self.scarce * patience
        each = int(max(wanted, 4 * scarce) // max(len(ids), 1)) + 1
        parts: list[EdgeEnds] = []
        tries = 0
        with self.budget.share():
            while len(ids):
                each = min(each, self.size, max(self.budget.left, 1))
                self._draw(ids, groups, each, parts)
                tries += int(np.minimum(reach, each).sum())
                found = sum(part.shape[1] for part in parts)
                if not tries / scarce <= found < wanted:
                    break
                ids, reach = ids[reach > each], reach[reach > each]
                still_needed = tries * (wanted - found) // (found * max(len(ids), 1))
                each = min(2 * each, still_needed + still_needed // 8 + 1)
        return joined(parts)

    def edges_at(self, sources: NDArray[np.int32], partners: Mask) -> EdgeEnds:
        return joined(self._draw(sources, apart(partners), self.size, []))

    def whole(self) -> Graph:
        self.budget.spend(self.volume)
        return self._graph

    def _rows(self, levels: NDArray[np.uint8], most: int, sparse: bool) -> View:
        indexed = isinstance(self._graph, DynamicGraph) and not sparse
        return ListRows(self._graph, self.ranks, self.budget, levels, most, indexed=indexed)

    def _cost(self, sources: NDArray[np.int32], partners: Mask) -> int:
        return int(self._degrees[sources].sum())

    def _draw(
        self,
        sources: NDArray[np.int32],
        groups: NDArray[np.int32],
        each: int,
        parts: list[EdgeEnds],
    ) -> list[EdgeEnds]:
        """Try each source so often. Finds go to `parts`, and stay if the budget runs out."""
        ends = np.cumsum(np.minimum(self._degrees[sources], each), dtype=np.int64)
        start = spent = 0
        while start < len(sources):
            room = min(BATCH, self.budget.left)
            stop = max(int(np.searchsorted(ends, spent + room, "right")), start + 1)
            cost = int(ends[stop - 1]) - spent
            self.budget.spend(cost)
            block = sources[start:stop]
            parts.append(draw_from_lists(self._graph, block, groups, each, cost, self.salt()))
            start, spent = stop, spent + cost
        return parts


class Pairs(Access):
    """An implicit graph. A probe asks its function about one pair, and none is asked twice."""

    scarce = 4096
    cheap = 256

    def __init__(self, graph: ImplicitGraph, budget: Budget, random: np.random.Generator) -> None:
        super().__init__(graph.n, budget, random)
        self.graph = graph
        self.asked = AskedPairs(graph, self.ranks, budget)
        self.present = self.crowded = np.ones(graph.n, np.bool_)
        self.volume = self.pair_count(self.present)

    def pair_count(self, among: Mask) -> int:
        """The pairs of these vertices that could be edges."""
        count = int(np.count_nonzero(among))
        if self.graph.sides is None:
            return count * (count - 1) // 2
        right = int(np.count_nonzero(among & self.graph.sides))
        return right * (count - right)

    def harvest(
        self, sources: Mask, groups: NDArray[np.int32], wanted: int, patience: float = 1
    ) -> EdgeEnds:
        """Such edges that are known already come too."""
        asked, ids, scarce = self.asked, ids_in(sources), self.scarce * patience
        if not len(ids):
            return NO_EDGES
        inquiry, known, start = asked.across(groups), asked.found, self.budget.probes
        least = int(max(wanted, len(ids), 4 * scarce))
        allowed, part = least, 0.0
        while part < 1:
            with self.budget.share(most_probes=start + allowed - self.budget.probes) as step:
                part = asked.ask(inquiry, ids, least)
            found = asked.found - known
            # Only whole strides spread the edges evenly over the sources.
            if scarce * found <= allowed if step.cut_short else found >= wanted:
                break
            allowed = max(allowed, int(scarce * found))
        return asked.crossing(sources, groups)

    def edges_at(self, sources: NDArray[np.int32], partners: Mask) -> EdgeEnds:
        is_source = np.zeros_like(partners)
        is_source[sources] = True
        groups = apart(partners | is_source)
        self.asked.ask(self.asked.across(groups), sources, UNLIMITED)
        edges = self.asked.crossing(is_source, groups)
        return edges[:, partners[edges[1]]]

    def whole(self) -> Graph:
        return self.graph_of(self.edges_at(ids_in(self.present), self.present))

    def _rows(self, levels: NDArray[np.uint8], most: int, sparse: bool) -> View:
        return PairRows(self.asked, levels, most)

    def _cost(self, sources: NDArray[np.int32], partners: Mask) -> int:
        return len(sources) * int(np.count_nonzero(partners))
