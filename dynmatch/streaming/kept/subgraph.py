"""Solves the edges that a pass has kept."""

import numpy as np

from dynmatch.exact.forest import Forest
from dynmatch.exact.sample import solve_from
from dynmatch.exact.solve import solve
from dynmatch.graph.static import ROWS_BETWEEN_INTERRUPTS, StaticGraph
from dynmatch.streaming.kept.edges import EdgeKeys, Ids, Mask, ends, within


def augment(mates: Ids, edges: EdgeKeys) -> tuple[Ids, Forest]:
    # In blocks, which are freed as the graph is built.
    parts = np.array_split(edges, len(edges) // ROWS_BETWEEN_INTERRUPTS + 1)
    return solve_from(mates, StaticGraph.from_blocks(len(mates), list(map(ends, parts))))


def maximum_from(mates: Ids, edges: EdgeKeys) -> Ids:
    """As `augment`, where no proof is wanted."""
    return augment(mates, edges)[0] if np.count_nonzero(mates < 0) > 1 else mates


def bound_with_cover(kept: EdgeKeys, cover: Mask) -> int:
    """A bound on μ of any graph in which each edge is kept or has an end in the cover."""
    matching, _ = solve(StaticGraph(len(cover), *ends(within(kept, ~cover))))
    return int(np.count_nonzero(cover)) + matching.size
