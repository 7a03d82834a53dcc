"""Solves some of a graph's edges, and says which of the others are worth having.

For any set A of vertices, μ ≤ (n + |A| − odd components of G − A) / 2 (Tutte–Berge). A sample's own
barrier is a good guess at A. It fails for the whole graph only through crossing edges: those that
leave an odd component without ending in A. No other edge can enlarge the sample's matching.
"""

from math import inf

import numpy as np
from numpy.typing import NDArray

from dynmatch.exact.forest import Forest
from dynmatch.exact.matching import Matching
from dynmatch.exact.solve import solve
from dynmatch.graph.static import StaticGraph
from dynmatch.graph.store import Graph
from dynmatch.graph.union_find import UnionFind

Ids = NDArray[np.int32]
Mask = NDArray[np.bool_]

NO_GROUP = -1


def solve_sample(mates: Ids, us: Ids, vs: Ids) -> tuple[Ids, Forest]:
    """A maximum matching of the edges, which must hold those of `mates`, and its proof.

    A vertex that is matched stays matched, so a maximal matching stays maximal.
    """
    graph = StaticGraph(len(mates), np.ascontiguousarray(us), np.ascontiguousarray(vs))
    return solve_from(mates, graph)


def solve_from(mates: Ids, graph: Graph) -> tuple[Ids, Forest]:
    matching, forest = solve(graph, Matching.from_mates(mates) if (mates >= 0).any() else None)
    return matching.mates()[: len(mates)], forest


def components_without(barrier: Mask, us: Ids, vs: Ids) -> Ids:
    """For each vertex, the lowest id in its component once the barrier has lost its edges."""
    outside = ~(barrier[us] | barrier[vs])
    components = UnionFind(len(barrier))
    components.join(us[outside], vs[outside])
    return components.roots()


def tutte_berge(groups: Ids) -> int:
    """The bound on μ whose barrier is the vertices in no group, if no edge joins two groups."""
    sizes = np.bincount(groups + 1, minlength=1)
    return int(sizes[0] + (sizes[1:] // 2).sum())


def joined_groups(groups: Ids, us: Ids, vs: Ids) -> Ids:
    """The groups after those that these edges run between have been merged."""
    ones, others = groups[us], groups[vs]
    outside = (ones != NO_GROUP) & (others != NO_GROUP)
    components = UnionFind(len(groups))
    components.join(ones[outside], others[outside])
    return np.where(groups == NO_GROUP, groups, components.roots()[groups])


def crossing_groups(barrier: Mask, us: Ids, vs: Ids, *, largest: float = inf) -> tuple[Ids, Mask]:
    """The groups that crossing edges run between, and the vertices in odd ones.

    Each odd component is a group, and all even ones form one: edges among those cannot spoil the
    barrier, and joining them keeps the bound true. A group goes by its lowest id. Components
    of over `largest` vertices count as even, which loosens the bound by half a pair each.
    """
    groups = components_without(barrier, us, vs)
    sizes = np.bincount(groups)
    in_even = ((sizes & 1 == 0) | (sizes > largest))[groups]
    if in_even.any():
        groups[in_even] = np.argmax(in_even)
    groups[barrier] = NO_GROUP
    return groups, ~(in_even | barrier)
