"""The pass protocol: what the drivers ask of a stream algorithm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from dynmatch.streaming.budget import Footprint, MemoryBudget
from dynmatch.streaming.intake.chunk import Chunk
from dynmatch.streaming.kept.edges import EdgeKeys, Ids, Mask
from dynmatch.streaming.progress import Progress


class FirstPass(Protocol):
    """Meets the vertices as they come, so its budget changes from chunk to chunk."""

    def feed(self, chunk: Chunk, budget: MemoryBudget) -> None: ...

    def finish(self, vertices: int) -> Progress: ...


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Held:
    """What a first pass has kept, unsolved: edges, and among them a maximal matching.

    The edges are in any order, and may repeat.
    """

    mates: Ids
    edges: EdgeKeys
    most_edges: int
    note: str | None = None


class LaterPass(Protocol):
    """With a `cut`, it needs only the edges that have exactly one end in that set of vertices."""

    cut: Mask | None

    def feed(self, chunk: Chunk) -> None: ...

    def finish(self) -> Progress: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Allowance:
    """What a later pass works with: room for `edges` edges, and a seed that is new each pass."""

    edges: int
    passes_made: int
    epsilon: float
    seed: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Algorithm:
    """A stream algorithm.

    Attributes:
        passes: how many it makes; None for as many as size · (1 + ε) ≥ upper takes.
        first_pass: starts the first pass, given a seed.
        later_pass: starts any other, from the end of the one before.
        shares_work: whether it does enough for each edge to pay for a second thread, which finds
            the ids of the next batch meanwhile.
    """

    footprint: Footprint
    passes: int | None
    first_pass: Callable[[int], FirstPass]
    later_pass: Callable[[Progress, Allowance], LaterPass] | None = None
    shares_work: bool = False
