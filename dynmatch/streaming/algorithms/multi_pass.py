"""Passes until size · (1 + ε) ≥ upper is proven; with ε = 0, until the matching is maximum.

Between passes it holds a subgraph, a maximum matching of it, and the barrier that proves that. A
pass finds which components the crossing edges join (see `exact.sample`), which gives a bound for
the whole graph, and samples some at each vertex. They are added, and the subgraph is solved again.

A run that is slow to converge spends one pass on each vertex's neighbours of lowest degree. That
finds the few edges that matter in graphs like the half graph, which sampling is very slow to hit.
The pass before it counts the degrees.

When the subgraph outgrows its half of the budget, the matching and the search forest are always
kept. So a pass that finds crossing edges enlarges the matching, or else the forest or its blossoms,
and the run ends. No bound on the number of passes is claimed beyond that.
"""

from dataclasses import replace

import numpy as np

from dynmatch.exact.sample import crossing_groups
from dynmatch.graph.randomness import generator
from dynmatch.streaming.algorithms.base import Algorithm, Allowance, Held
from dynmatch.streaming.budget import Footprint, MemoryBudget
from dynmatch.streaming.intake.chunk import Chunk
from dynmatch.streaming.kept.edges import EdgeKeys, Ids, Mask, distinct, ends, matched, union
from dynmatch.streaming.kept.greedy_matchings import GreedyMatching
from dynmatch.streaming.kept.skeleton import skeleton
from dynmatch.streaming.kept.subgraph import augment
from dynmatch.streaming.kept.survey import Findings, Question, Survey, bound_across
from dynmatch.streaming.kept.vertex_samples import VertexSamples
from dynmatch.streaming.progress import Progress

# A wider sample costs more time than the passes that it saves.
WIDEST_SAMPLE = 64
PASS_BY_DEGREE = 5


def sample_width(room: int, vertices: int) -> int:
    return max(1, min(room // max(vertices, 1), WIDEST_SAMPLE))


def solved(mates: Ids, edges: EdgeKeys, upper: int, room: int, seed: int) -> Progress:
    """Solve `edges`, and keep as many as leave the next pass about half of the room."""
    mates, forest = augment(mates, edges)
    if np.count_nonzero(mates >= 0) >= 2 * upper:
        return Progress(mates=mates, upper=upper, stored_edges=len(edges))
    barrier, kept = forest.barrier(), edges
    outside = int(np.count_nonzero(~barrier))
    room -= max(outside * sample_width(room // 2, outside), len(mates))
    if len(edges) > room:
        needed = union(matched(mates), skeleton(forest))
        del forest
        kept = union(needed, _extras(edges, barrier, room - len(needed), seed))
    return Progress(mates=mates, upper=upper, stored_edges=len(edges), kept=kept, barrier=barrier)


def _extras(edges: EdgeKeys, barrier: Mask, count: int, seed: int) -> EdgeKeys:
    """Up to `count` at random. An edge inside the barrier is in no maximum matching."""
    us, vs = ends(edges)
    edges = edges[~(barrier[us] & barrier[vs])]
    if count >= len(edges):
        return edges
    chance = generator(seed, "extras").random(len(edges), np.float32)
    return edges[chance < count / len(edges)][: max(count, 0)]


def groups_of(progress: Progress) -> Ids:
    return crossing_groups(progress.barrier, *ends(progress.kept))[0]


def crossing_question(before: Progress, allowance: Allowance) -> Question:
    room, vertices = allowance.edges - len(before.kept), len(before.mates)
    if allowance.passes_made + 1 == PASS_BY_DEGREE:
        each_alone = np.arange(vertices, dtype=np.int32)
        width = sample_width(room, vertices)
        return Question(each_alone, width, allowance.seed, degrees=before.degrees)
    width = sample_width(room, int(np.count_nonzero(~before.barrier)))
    counts_degrees = allowance.passes_made + 2 == PASS_BY_DEGREE
    return Question(groups_of(before), width, allowance.seed, counts_degrees=counts_degrees)


def improved(before: Progress, allowance: Allowance, asked: Question, found: Findings) -> Progress:
    upper = bound_across(asked.groups, found.links)
    edges = union(before.kept, found.sample)
    progress = solved(before.mates, edges, upper, allowance.edges, allowance.seed)
    return replace(progress, degrees=found.degrees)


class SamplingPass:
    """The first pass: a maximal matching, and a sample of the edges at each vertex."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._matching = GreedyMatching()
        self._sketch = VertexSamples(WIDEST_SAMPLE, seed)
        self._room = 0

    def feed(self, chunk: Chunk, budget: MemoryBudget) -> None:
        if not chunk.rows:
            return
        self._room = budget.edges(chunk.vertices)
        self._sketch.narrow(sample_width(self._room - chunk.vertices // 2, chunk.vertices))
        self._matching.feed(chunk)
        self._sketch.feed(chunk)

    def release(self, vertices: int) -> Held:
        mates, sample = self._matching.mates(vertices), self._sketch.choices()
        del self._matching, self._sketch
        edges = np.concatenate((matched(mates), sample))
        return Held(mates=mates, edges=edges, most_edges=len(edges))

    def finish(self, vertices: int) -> Progress:
        is_whole = np.count_nonzero(self._sketch.overflowed(vertices)) < 2
        held = self.release(vertices)
        mates, edges = held.mates, distinct(held.edges)
        del held
        upper = min(int(np.count_nonzero(mates >= 0)), vertices // 2)
        progress = solved(mates, edges, upper, self._room, self._seed)
        return replace(progress, upper=progress.size, edges=len(edges)) if is_whole else progress


class CrossingPass:
    cut: Mask | None = None

    def __init__(self, before: Progress, allowance: Allowance) -> None:
        self._before, self._allowance = before, allowance
        self._question = crossing_question(before, allowance)
        self._survey = Survey(self._question)

    def feed(self, chunk: Chunk) -> None:
        self._survey.feed(chunk)

    def finish(self) -> Progress:
        found = self._survey.findings()
        del self._survey
        return improved(self._before, self._allowance, self._question, found)


MULTI_PASS = Algorithm(
    footprint=Footprint(vertex_bytes=256, least_edges=3, usual_edges=6),
    passes=None,
    first_pass=SamplingPass,
    later_pass=CrossingPass,
    shares_work=True,
)
