"""One pass for a stream in random order, after Assadi and Behnezhad (2021), Algorithms 1 and 2.

Phase I builds a subgraph H of bounded edge degree β from a prefix of the stream, and fixes a
matching. Phase II keeps the underfull edges U, and augments that matching along short paths. The
answer is a maximum matching of all that is held: 2/3 of μ and a little more, for a huge β.

The paper knows the stream's length, and so where Phase I ends. Here the prefix is everything up to
the last time that memory was full: H is then rebuilt from H ∪ U, and Phase II starts again. In
random order a better H lets fewer edges through, so this soon stops; in any order it bounds the
memory, at constant amortised cost an edge beside the blossom search. β is the largest even number
for which H takes at most half of the room.

The bounds hold in any order: the matching is maximal, and the sparsifier keeps a cover of all that
it dropped.
"""

import numpy as np

from dynmatch.graph.randomness import derived_seed
from dynmatch.streaming.algorithms.base import Algorithm, Held
from dynmatch.streaming.budget import Footprint, MemoryBudget
from dynmatch.streaming.intake.chunk import Chunk
from dynmatch.streaming.intake.order import OrderCheck
from dynmatch.streaming.kept.edges import EdgeKeys, Ids, matched, union
from dynmatch.streaming.kept.ordering import shuffle_keys
from dynmatch.streaming.kept.short_paths import ShortPaths
from dynmatch.streaming.kept.sparsifier import LARGEST_BETA, Sparsifier
from dynmatch.streaming.kept.subgraph import bound_with_cover, maximum_from
from dynmatch.streaming.progress import Progress


def room_for_edcs(budget: MemoryBudget, vertices: int) -> int:
    """What is left for H ∪ U, after two edges a vertex for T and a half for the matching."""
    return budget.edges(vertices) - 5 * vertices // 2


class RandomOrderPass:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._sparsifier = Sparsifier()
        self._paths = ShortPaths()
        self._order = OrderCheck()
        self._most_edges = 0

    def feed(self, chunk: Chunk, budget: MemoryBudget) -> None:
        self._order.feed(chunk)
        row = 0
        while row < chunk.rows:
            stop = self._sparsifier.feed(chunk, row, self._room(chunk, budget))
            self._paths.feed(chunk, row, stop)
            row, room = stop, self._room(chunk, budget)
            if len(self._sparsifier) + (row < chunk.rows) > room:
                self._end_phase_one(room)

    def release(self, vertices: int) -> Held:
        mates = self._paths.mates(vertices)
        edges = self._with_paths(self._sparsifier.take_edges(), mates)
        evidence = self._order.evidence()
        note = evidence and f"the order is not random ({evidence}), but the bounds hold"
        return Held(mates=mates, edges=edges, most_edges=self._most_edges, note=note)

    def finish(self, vertices: int) -> Progress:
        held, cover = self.release(vertices), self._sparsifier.cover(vertices)
        mates = maximum_from(held.mates, held.edges)
        size = int(np.count_nonzero(mates >= 0)) // 2
        is_whole = not cover.any()
        upper = size if is_whole else min(2 * size, vertices // 2)
        if size < upper:
            upper = min(upper, bound_with_cover(held.edges, cover))
        return Progress(
            mates=mates,
            upper=upper,
            stored_edges=held.most_edges,
            edges=len(held.edges) if is_whole else None,
            note=held.note,
        )

    def _room(self, chunk: Chunk, budget: MemoryBudget) -> int:
        # Counting only the vertices met so far makes the result independent of the chunking. But
        # under a limit, those further on in the chunk have already taken their memory.
        met = self._sparsifier.vertices if budget.limit is None else chunk.vertices
        return room_for_edcs(budget, met)

    def _end_phase_one(self, room: int) -> None:
        vertices = self._sparsifier.vertices
        edges, mates = self._sparsifier.take_edges(), self._paths.mates(vertices)
        self._paths.restart(maximum_from(mates, self._with_paths(edges, mates)))
        self._seed = derived_seed(self._seed, "order")
        shuffle_keys(edges, self._seed)
        beta = min(2 * (room // vertices), LARGEST_BETA)
        self._sparsifier.rebuild(Chunk.of(edges, vertices), beta)

    def _with_paths(self, edges: EdgeKeys, mates: Ids) -> EdgeKeys:
        everything = union(edges, self._paths.wing_edges(), matched(mates))
        self._most_edges = max(self._most_edges, len(everything))
        return everything


RANDOM_ORDER = Algorithm(
    footprint=Footprint(vertex_bytes=256, least_edges=6, usual_edges=8),
    passes=1,
    first_pass=RandomOrderPass,
    shares_work=True,
)
