"""The one path by which updates reach a dynamic graph: files, HTTP and recovery all call `apply`.

A batch is applied whole or not at all. If anything is raised on the way, the edges, the ages, the
version and the window are put back; the matching is maximal again, and under `tracks_pairs` the
same one. With weights, those are put back too, and the bounds are true again.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import cython
import numpy as np
from cython.cimports.dynmatch.dynamic.editor import BLOCK
from cython.cimports.dynmatch.dynamic.engine import Savepoint
from cython.cimports.dynmatch.graph.native import (
    Byte,
    ByteArray,
    DoubleColumn,
    Int,
    IntArray,
    Long,
    prefetch,
)
from cython.cimports.dynmatch.graph.packing import canonical_label, checked_weight
from cython.cimports.libc.math import NAN, isnan
from numpy.typing import NDArray

from dynmatch.dynamic.answers import Take
from dynmatch.dynamic.editor import Editor
from dynmatch.dynamic.holds import Holds
from dynmatch.dynamic.matched_graph import MatchedGraph
from dynmatch.dynamic.past import TOGGLES_WORTH_NETTING, Past, decoded
from dynmatch.dynamic.saving import snapshot_of
from dynmatch.dynamic.snapshot import Snapshot
from dynmatch.dynamic.window import Change, ClockMove, Window, no_clock
from dynmatch.exact.matching import Trail
from dynmatch.graph.batch import Label, Pair, UpdateBatch
from dynmatch.graph.errors import InputError, shown
from dynmatch.graph.labels import Encoder, Labels
from dynmatch.graph.packing import check_sides, checked_weights, update_batch
from dynmatch.weighted.matching import WeightedMatching
from dynmatch.weighted.objectives import Objective

# Short batches keep the GIL: taking it back from another thread costs more than they do.
ROWS_WITH_GIL = cython.declare(Long, 256)
NO_TIMES = np.empty(0, np.float64)
NO_WEIGHTS = cython.declare(DoubleColumn, NO_TIMES)
# A weight may be this many bits larger or finer than all before it, and cause no new solve.
SCALE_MARGIN = 12
NO_IDS = np.empty(0, np.int32)
NO_ROWS = UpdateBatch.join([])
LONG_TRAIL = cython.declare(Long, TOGGLES_WORTH_NETTING)
# The log of arrivals is weeded when it has this many entries for each id.
ARRIVALS_AN_ID = cython.declare(Long, 3)
CALLS_BETWEEN_TIDYING = cython.declare(Long, 32)
Result = TypeVar("Result")
Confirm = Callable[[NDArray[np.uint8]], object]


class Engine:
    """Labels, a matched graph and a window. One thread at a time may use it."""

    def __init__(self, bipartite: bool, window: Window | None, objective: Objective) -> None:
        self.labels = Labels(bipartite)
        self.has_weights = objective.weighted
        weighted = WeightedMatching(objective, SCALE_MARGIN) if objective.weighted else None
        self.matched = MatchedGraph(self.labels, weighted)
        self.holds = Holds(self.matched)
        self.editor = Editor(self.holds, window)
        self.takes: dict[int | str, Take] = {}
        self.refresh()
        self.version: Long = 0
        self.timed = None if window is None else window.timed
        self.window = window
        self.past_pairs = Past(self.matched.matching, self.labels, self.matched.first_pairs)
        self.past_edges = Past(self.matched, self.labels, self.matched.first_edges)
        # Only for a matching that no search ever changes.
        self.tracks_pairs = False
        self.trail_start: Long = 0
        self.undo_jobs: list[Callable[[], object]] = []
        self.depth: Int = 0
        self.tidy_in: Long = 0

    def apply(self, change: Change, confirm: Confirm | None = None) -> int:
        """Apply a batch or a move of the clock, and return how many updates changed the graph.

        `confirm` is called last, with 1 for each such update, LATE for each that is older
        than the window, and 0 for the rest. By raising, it takes the batch back: that is how a
        failed write to a log undoes it.
        """
        return self.replay(self.admit(change), confirm, None)

    def admit(self, change: Change) -> Change:
        """Check a change's times, and give it those under which it can be replayed."""
        return (
            change
            if self.window is None
            else self.window.admit(change, self.timed, self.editor.clock)
        )

    def replay(self, change: Change, confirm: Confirm | None, pairs: UpdateBatch | None) -> int:
        """`apply` for what was accepted before, with its `pairs_made` if those were recorded."""
        if isinstance(change, ClockMove):
            if self.window is None:
                raise no_clock()
            return self.apply_at(NO_ROWS, NO_TIMES, confirm, pairs, change)
        if self.window is None or not len(change):
            return self.apply_at(change, NO_TIMES, confirm, pairs)
        times = self.window.times_of(change, self.timed, self.editor.clock)
        applied = self.apply_at(change, times, confirm, pairs)
        if self.timed is None:
            self.timed = change.times is not None
        return applied

    def apply_one(
        self, op: Byte, u: object, v: object, weight: object = None, time: object = None
    ) -> cython.bint:
        """`apply` for a single update, and as a rule without the cost of building a batch."""
        first, second = canonical_label(u), canonical_label(v)
        moment: cython.double = 0 if time is None else NAN
        if self.window is not None:
            moment = self.window.usual_time(time, self.timed, self.editor.clock)
        if isnan(moment) or (
            self.window is not None and self.editor.may_expire(ROWS_WITH_GIL, moment)
        ):
            row = (op, first, second, *[weight] * self.has_weights, *[time] * (time is not None))
            return self.apply(update_batch([row], 0, self.has_weights)) == 1
        number: cython.double = checked_weight(weight) if self.has_weights and op else 0
        if self.window is not None:
            return self.step_in_window(op, first, second, number if op else NAN, moment)
        self.tidy_in -= 1
        if self.tidy_in < 0:
            self.tidy()
        if (
            self.matched.matching.trail is not None
            and self.matched.matching.trail.count > LONG_TRAIL
        ):
            self.past_pairs.tidy()
        u_id: Int = self.labels.id_of_label(first, 0, op)
        v_id: Int = self.labels.id_of_label(second, self.labels.bipartite, op)
        if self.labels.capacity > self.matched.capacity:
            self.matched.fit_labels()
        changed: cython.bint = False
        if u_id != v_id and u_id | v_id >= 0:
            prefetch(self.matched.graph.vertices + u_id)
            prefetch(self.matched.graph.vertices + v_id)
            prefetch(self.matched.matching.mate + u_id)
            prefetch(self.matched.matching.mate + v_id)
            if self.has_weights or self.holds.count:
                changed = self.holds.put(u_id, v_id, number if op else NAN)
            elif op:
                changed = self.matched.insert(u_id, v_id)
            else:
                changed = self.matched.delete(u_id, v_id)
        self.version += 1
        self.refresh()
        return changed

    def step_in_window(
        self, op: Byte, u: object, v: object, weight: cython.double, time: cython.double
    ) -> cython.bint:
        """It may expire other edges first, and so fail half-way."""
        point: Savepoint = self.begin()
        try:
            u_id: Int = self.labels.id_of_label(u, 0, op)
            v_id: Int = self.labels.id_of_label(v, self.labels.bipartite, op)
            self.matched.fit_labels()
            is_edge: cython.bint = u_id != v_id and u_id | v_id >= 0
            outcome: cython.int = self.editor.step(u_id if is_edge else -1, v_id, time, weight)
            self.refresh()
            self.version += 1
        except BaseException:
            self.roll_back(point, len(self.undo_jobs))
            raise
        finally:
            self.end()
        return outcome == 1

    def vertex_id(self, vertex: object, side: object) -> int:
        """The id of a vertex that has an edge or is held, or −1."""
        found: Int = self.labels.id_of(vertex, side)
        if self.holds.is_present(found):
            return found
        if side is None and self.labels.bipartite and self.vertex_id(vertex, "right") >= 0:
            raise InputError(
                f"{shown(vertex)} is not on the left side; give side as right", field="side"
            )
        return -1

    def mate_of(self, vertex: Int) -> Label | None:
        """The label of the mate of an id from `vertex_id`."""
        partner: Int = self.matched.matching.mate[vertex] if vertex >= 0 else -1
        return self.labels.label_of(partner) if partner >= 0 else None

    def ids_of(self, pair: Pair, create: cython.bint) -> tuple[int, int]:
        labels: Labels = self.labels
        u: Int = labels.id_of_label(pair[0], 0, create)
        return u, labels.id_of_label(pair[1], labels.bipartite, create)

    def pair_of(self, u: Int, v: Int) -> Pair:
        """In the order that lists of pairs have."""
        if self.matched.right_end(u, v) == u if self.labels.bipartite else u > v:
            u, v = v, u
        return self.labels.label_of(u), self.labels.label_of(v)

    def is_listed(self, pair: Pair) -> bool:
        """Whether the matching has this pair, in this order."""
        u: Int
        v: Int
        u, v = self.ids_of(pair, False)
        is_matched: cython.bint = (
            0 <= u < self.matched.capacity and self.matched.matching.mate[u] == v
        )
        return bool(is_matched and v >= 0 and (self.labels.bipartite or u < v))

    def open_takes(self) -> list[Take]:
        return [self.takes[number] for number in sorted(self.takes)]

    def vertex_deletions(self, vertex: object, side: object) -> UpdateBatch:
        """The batch that removes all edges of a vertex."""
        v: Int = self.vertex_id(vertex, side)
        others = self.holds.neighbors_of(v, self.holds.degree(v))
        edges = self.labels.decode(np.full(len(others), v, np.int32), others)
        edges.ops[:] = 0
        return edges

    def snapshot(self) -> Snapshot:
        return snapshot_of(self)

    def atomically(self, job: Callable[[], Result], pairs: UpdateBatch | None = None) -> Result:
        """Take back all batches and takes of a job if it raises. Calls may nest.

        `pairs` are the job's `pairs_made`, if it is replayed.
        """
        point: Savepoint = self.begin()
        jobs, timed = len(self.undo_jobs), self.timed
        try:
            result = job()
            if pairs is not None:
                self.make_pairs(pairs)
        except BaseException:
            if self.version != point.version or len(self.undo_jobs) > jobs:
                self.roll_back(point, jobs)
                self.timed = timed
                # The line may have followed what is now undone.
                self.matched.arrivals.rewrites += 1
            raise
        finally:
            self.end()
        return result

    def on_undo(self, job: Callable[[], object]) -> None:
        """Within `atomically`: what to run if it fails, once the edges are as they were."""
        self.undo_jobs.append(job)

    def remove_vertices(self, u: Int, v: Int) -> None:
        """Within `atomically`: delete their edges, and count no update."""
        self.editor.remove(u, self.editor.clock)
        self.editor.remove(v, self.editor.clock)

    def apply_at(
        self,
        batch: UpdateBatch,
        time_array: NDArray[np.float64],
        confirm: Any,
        pairs: UpdateBatch | None = None,
        move: ClockMove | None = None,
    ) -> int:
        weights: DoubleColumn = NO_WEIGHTS
        if self.has_weights:
            weights = checked_weights(batch)
        times: DoubleColumn = time_array
        removes: cython.bint = batch.removes
        if removes:
            check_sides(batch, self.labels.bipartite)
        plain: cython.bint = self.window is None and not (
            self.has_weights or self.depth or self.holds.count or removes
        )
        outcomes = np.zeros(len(batch), np.uint8)
        changed: ByteArray = outcomes
        rows: Any = None
        applied: Long
        point: Savepoint = self.begin()
        try:
            rows = Encoder(self.labels, batch)
            encoder: Encoder = rows
            if move is not None:
                time: cython.double = move.time
                with cython.nogil:
                    applied = self.editor.move_clock(time)
                outcomes = np.ones(1, np.uint8)
            # Under a window, one update can expire every edge.
            elif changed.shape[0] <= ROWS_WITH_GIL and not (
                times.shape[0] and self.editor.may_expire(ROWS_WITH_GIL, times[times.shape[0] - 1])
            ):
                applied = self.editor.run(encoder, times, weights, changed, plain)
            else:
                with cython.nogil:
                    applied = self.editor.run(encoder, times, weights, changed, plain)
            self.refresh()
            self.version += len(outcomes)
            if pairs is not None:
                self.make_pairs(pairs)
            if confirm is not None:
                confirm(outcomes)
        except BaseException:
            if plain and rows is not None:
                self.editor.undo_rows(rows, changed)
            self.roll_back(point, len(self.undo_jobs))
            raise
        finally:
            self.end()
        return applied

    def refresh(self) -> cython.int:
        return self.matched.weighted.refresh() if self.has_weights else 0

    def begin(self) -> Savepoint:
        if not self.depth:
            self.tidy()
            if self.matched.trail is not None:
                self.past_edges.tidy()
            if self.matched.matching.trail is not None:
                self.past_pairs.tidy()
            if self.tracks_pairs and self.matched.matching.trail is None:
                self.matched.matching.trail = Trail()
        point = cython.declare(Savepoint)
        point.version, point.clock = self.version, self.editor.clock
        point.undo_count = self.editor.undo_count
        point.arrivals = self.matched.arrivals.count
        point.trail = (
            0 if self.matched.matching.trail is None else self.matched.matching.trail.count
        )
        if not self.depth:
            self.trail_start = point.trail
        self.depth += 1
        return point

    def end(self) -> cython.int:
        self.depth -= 1
        if not self.depth:
            self.editor.forget()
            self.undo_jobs.clear()
        return 0

    def pairs_made(self) -> UpdateBatch:
        """Under `tracks_pairs`, at the end of a batch or job: what a replay of it needs."""
        return decoded(self.labels, self.matched.pairs_since(self.trail_start))

    def make_pairs(self, pairs: UpdateBatch) -> None:
        us: IntArray
        vs: IntArray
        us, vs = self.labels.encode(pairs)
        self.matched.fit_labels()
        at: Long
        for at in range(us.shape[0]):
            if (
                not self.tracks_pairs
                or us[at] < 0
                or not self.matched.graph.adjacent(us[at], vs[at])
            ):
                raise ValueError("a recorded pair does not fit the graph")
        self.matched.reinstate(self.trail_start, us, vs)

    def tidy(self) -> cython.int:
        """Forget the labels and the arrivals of vertices that are gone, once they are many."""
        self.tidy_in = CALLS_BETWEEN_TIDYING
        if self.labels.is_wasteful(
            self.matched.graph.active + self.holds.aside.graph.active + self.holds.count
        ):
            self.past_pairs.keep_labels()
            self.past_edges.keep_labels()
            self.labels.forget_absent(self.holds.present())
        if self.matched.arrivals.count > ARRIVALS_AN_ID * self.labels.capacity + BLOCK:
            arrivals = self.matched.arrivals
            arrivals.rewrite(arrivals.oldest_first(self.holds.present()))
        return 0

    def roll_back(self, point: Savepoint, jobs: cython.Py_ssize_t) -> cython.int:
        self.version, self.editor.clock = point.version, point.clock
        # The labels that are left behind may have taken all memory.
        self.tidy_in = 0
        self.editor.undo(point.undo_count)
        while len(self.undo_jobs) > jobs:
            self.undo_jobs.pop()()
        self.matched.arrivals.count = point.arrivals
        self.refresh()
        if self.tracks_pairs:
            self.matched.reinstate(point.trail, NO_IDS, NO_IDS)
        return 0
