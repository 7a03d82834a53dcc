"""Decides when a phase runs, and turns the engine's state into answers."""

import time
from collections.abc import Callable
from dataclasses import astuple, replace
from math import inf
from typing import TypeVar

import cython
from cython.cimports.dynmatch.dynamic.tracker import blank, set_slot
from cython.cimports.dynmatch.graph.native import Long
from cython.cimports.dynmatch.weighted.totals import weight_totals

from dynmatch.dynamic.answers import Changes, Explanation, Take
from dynmatch.dynamic.engine import Confirm, Engine
from dynmatch.dynamic.explain import explain
from dynmatch.dynamic.modes import MODES
from dynmatch.dynamic.modes.base import SampledBounds
from dynmatch.dynamic.past import Excerpt, Past
from dynmatch.dynamic.saving import restore
from dynmatch.dynamic.settings import Settings
from dynmatch.dynamic.snapshot import SampledGraph, Snapshot
from dynmatch.dynamic.takes import Takes
from dynmatch.dynamic.window import Change, ClockMove, window_of
from dynmatch.exact.certificate import Certificate, certify
from dynmatch.graph.batch import Label, Pair, UpdateBatch
from dynmatch.graph.errors import InputError
from dynmatch.graph.options import checked_integer
from dynmatch.graph.packing import canonical_label
from dynmatch.graph.randomness import derived_seed
from dynmatch.graph.report import Report
from dynmatch.weighted.certificate import certify_weight
from dynmatch.weighted.objectives import OBJECTIVES
from dynmatch.weighted.totals import METHOD as WEIGHTED_METHOD

Result = TypeVar("Result")

SLOTS = {name: getattr(Report, name) for name in Report.__slots__}
SIZE = cython.declare(object, SLOTS.pop("size"))
UPPER = cython.declare(object, SLOTS.pop("upper"))
CONFIDENCE = cython.declare(object, SLOTS.pop("confidence"))
MATCHING_SIZE = cython.declare(object, SLOTS.pop("matching_size"))
METHOD = cython.declare(object, SLOTS.pop("method"))
VERTICES = cython.declare(object, SLOTS.pop("vertices"))
EDGES = cython.declare(object, SLOTS.pop("edges"))
VERSION = cython.declare(object, SLOTS.pop("version"))
NOTE = cython.declare(object, SLOTS.pop("note"))
WEIGHT = cython.declare(object, SLOTS.pop("weight"))
WEIGHT_BOUND = cython.declare(object, SLOTS.pop("weight_bound"))
UNSET = cython.declare(tuple, tuple(SLOTS.values()))


class Tracker:
    """An engine under a mode. One thread at a time may use it. The server leaves `engine` alone."""

    def __init__(self, settings: Settings, secret: bytes = b"") -> None:
        """Whoever does not know the `secret` cannot tell from the settings what a phase draws."""
        self.settings = settings
        window = window_of(settings.window, settings.clock)
        self.engine = Engine(settings.bipartite, window, OBJECTIVES[settings.objective])
        seed = derived_seed(settings.seed, secret) if secret else settings.seed
        self.mode = MODES[settings.mode](settings.epsilon, settings.method, seed)
        self.takes = Takes(self.engine, self.mode.never_splits or self.engine.has_weights)
        # Counts all searches and samples: what can change an answer without an update.
        self.phases = 0
        self._matched = self.engine.matched
        self._weighted = self._matched.weighted
        self._is_exact = settings.mode == "exact"
        self._weight_slack = 0.0 if self._is_exact else settings.epsilon
        self._may_sample = self.mode.may_sample and self._weighted is None
        self._sample: SampledBounds | None = None
        self._inserted_at_phase = 0
        self._deleted_at_phase = 0

    @property
    def version(self) -> int:
        return self.engine.version

    @property
    def vertices(self) -> int:
        return self._matched.graph.active

    @property
    def edges(self) -> int:
        return self._matched.graph.edges

    @property
    def clock_time(self) -> float | None:
        """The time on a window that runs on timestamps, once it has one."""
        clock = self.engine.editor.clock
        return clock if self.engine.timed and clock > -inf else None

    def stored(self) -> tuple[int, int]:
        """Vertices and edges, with those that takes keep aside. A vertex may count twice."""
        aside = self.engine.holds.aside.graph
        return self._matched.graph.active + aside.active, self._matched.graph.edges + aside.edges

    def next_expiry(self) -> float:
        """When on the window's clock the next edge expires; ∞ if there is none."""
        expiry = self.engine.editor.expiry
        return inf if expiry is None else float(expiry.earliest()) + self.engine.editor.span

    def due_expiry(self) -> ClockMove | None:
        """On the wall clock: the change that expires what has run out by now, if any has."""
        now = time.time()
        is_due = self.settings.clock == "wall" and self.next_expiry() < now
        return ClockMove(max(now, self.engine.editor.clock)) if is_due else None

    def admit(self, change: Change) -> Change:
        return self.engine.admit(change)

    def atomically(self, job: Callable[[], Result], pairs: UpdateBatch | None = None) -> Result:
        return self.engine.atomically(job, pairs)

    def on_undo(self, job: Callable[[], object]) -> None:
        self.engine.on_undo(job)

    def take(self, limit: object, vertex: object, side: object) -> list[Take]:
        return self.takes.take(limit, vertex, side, self._settle_matching)

    def open_takes(self) -> list[Take]:
        return self.engine.open_takes()

    def changes(self, since: object) -> Changes:
        self._settle_matching()
        past = self.engine.past_pairs
        made = self.matched_edges().pairs() if since is None else []
        broken: list[Pair] = []
        for pair in () if since is None else past.toggled_since(since):
            (made if self.engine.is_listed(pair) else broken).append(pair)
        return Changes(made=made, broken=broken, cursor=past.cursor(), version=self.version)

    def explain(self, vertex: object, side: object, limit: object) -> Explanation:
        most = checked_integer("limit", limit, 0, 2**63 - 1)
        found = self.engine.vertex_id(vertex, side)
        self._settle_matching()
        label = canonical_label(vertex)
        return explain(self.engine, self.takes, label, found, most, self._is_exact)

    def apply(self, change: Change, confirm: Confirm | None = None) -> int:
        return self.engine.apply(change, confirm)

    def replay(self, change: Change, confirm: Confirm | None, pairs: UpdateBatch | None) -> int:
        return self.engine.replay(change, confirm, pairs)

    def track_pairs(self) -> bool:
        """If the mode never splits a pair, hold failed batches to that, and offer `pairs_made`."""
        self.engine.tracks_pairs = self.mode.never_splits
        return self.engine.tracks_pairs

    def pairs_made(self) -> UpdateBatch:
        return self.engine.pairs_made()

    def vertex_deletions(self, vertex: object, side: object) -> UpdateBatch:
        return self.engine.vertex_deletions(vertex, side)

    def first_edges(self, limit: int) -> Excerpt:
        return self._excerpt(self.engine.past_edges, self.edges, limit)

    def first_pairs(self, limit: int) -> Excerpt:
        self._settle_matching()
        return self._excerpt(self.engine.past_pairs, self._matched.matching.size, limit)

    def copy_bytes(self) -> int:
        return self._matched.graph.copy_bytes()

    def require_estimable(self) -> None:
        if self._weighted is not None:
            raise InputError(
                f"an estimate knows no weights, and this graph's objective is "
                f"{self.settings.objective}; its report has the bounds",
                field="objective",
            )

    def sampled(self, copy: bool) -> SampledGraph:
        """What an estimate reads. Without `copy`, nothing may change the graph until it ends."""
        self.require_estimable()
        graph = self._matched.graph.copy() if copy else self._matched.graph
        upper = self._matched.counting_bound()
        return SampledGraph(graph, upper, self.settings.bipartite, self.version)

    def snapshot(self) -> Snapshot:
        """With the bounds, so that the restored graph needs no phase that this one does not."""
        takes = [(take.id, *take.pair) for take in self.open_takes()]
        snapshot, sample = replace(self.engine.snapshot(), takes=takes), self._sample
        if sample is None:
            return snapshot
        size, upper = self._aged(sample)
        return replace(snapshot, sample=astuple(replace(sample, size=size, upper=upper)))

    def restore(self, snapshot: Snapshot) -> None:
        self.takes.restore([Take(number, (u, v)) for number, u, v in snapshot.takes])
        restore(self.engine, snapshot)
        if snapshot.sample is not None:
            self._sample = SampledBounds(*snapshot.sample)
            self._inserted_at_phase = self._matched.inserted

    def report(self) -> Report:
        """A report that keeps the mode's promise, after a phase if one is due."""
        if self.phase_is_due():
            self._run_phase()
        return self.current()

    def phase_is_due(self) -> cython.bint:
        if self._weighted is not None:
            return not self._weighted.is_settled(self._weight_slack)
        size, upper = self._bounds()
        if not self._keeps_promise(size, upper):
            return True
        matched = self._matched
        return (
            self._may_sample
            and self.mode.wants_sample(matched)
            and not self._sample_keeps_promise(upper)
            and matched.graph.edges > 0
            and matched.inserted + matched.deleted
            > self._inserted_at_phase + self._deleted_at_phase
        )

    def current(self) -> Report:
        """True bounds for the current version in constant time, however far apart they are."""
        if self._sample is None:
            return self._explicit_report()
        size, upper = self._bounds()
        matched, sample = self._matched, self._sample
        proven = size == matched.matching.size and upper == matched.upper()
        if sample is None or (
            proven and not (self.mode.wants_sample(matched) and self._sample_keeps_promise(upper))
        ):
            return self._explicit_report()
        return Report(
            size=size,
            upper=upper,
            confidence=1.0 if proven else sample.confidence,
            matching_size=matched.matching.size,
            method=sample.method(size > matched.matching.size, upper < matched.upper())
            or self._explicit_report().method,
            vertices=matched.graph.active,
            edges=matched.graph.edges,
            version=self.engine.version,
            probes=sample.probes,
        )

    def matching_is_due(self) -> cython.bint:
        """Whether fetching the matching or a mate must augment first."""
        if self._weighted is not None:
            return self.phase_is_due()
        matched = self._matched
        return self.mode.binds_matching and not self._keeps_promise(
            matched.matching.size, matched.upper()
        )

    def matched_edges(self) -> UpdateBatch:
        """A copy of the explicit matching, with its weights if it has any."""
        if self._weighted is not None:
            return self.first_pairs(self.edges).rows
        self._settle_matching()
        return self.engine.labels.matched_edges(self._matched.matching.mates())

    def mate(self, vertex: object, side: object = None) -> Label | None:
        found = self.engine.vertex_id(vertex, side)
        self._settle_matching()
        return self.engine.mate_of(found)

    def certificate(self) -> Certificate:
        """Proves a bound no higher than the next report's `upper`."""
        if self._weighted is not None:
            return certify_weight(
                self._weighted, self._matched.graph, self.engine.labels, self.report()
            )
        upper, matched = self.report().upper, self._matched
        self._settle_matching()
        # A sampled bound has no barrier behind it, so the search must catch up with it.
        if matched.upper() > upper:
            self.phases += 1
            matched.augment(0.0)
        return certify(matched.graph, matched.labels, matched.barrier(), self.engine.version)

    def _excerpt(self, past: Past, total: int, limit: int) -> Excerpt:
        store = None if self._weighted is None else self._weighted.store
        return past.excerpt(self.version, total, limit, store)

    def _run_phase(self) -> None:
        self.phases += 1
        matched = self._matched
        self._sample = self.mode.sample(matched) if self._may_sample else None
        self._inserted_at_phase, self._deleted_at_phase = matched.inserted, matched.deleted
        if self._sample is None or not self.mode.keeps_promise(*self._bounds()):
            self._sample = None
            self.mode.augment(matched)

    def _explicit_report(self) -> Report:
        # Callers may ask after every update, and Report's own constructor would cost more than
        # the update and its phase together.
        report = blank(Report)
        size: object = self._matched.matching.size
        upper: Long = self._matched.upper()
        set_slot(SIZE, report, size)
        set_slot(UPPER, report, size if upper == self._matched.matching.size else upper)
        set_slot(CONFIDENCE, report, 1.0)
        set_slot(MATCHING_SIZE, report, size)
        method = "augment" if self._matched.searched else "maximal"
        weight = weight_bound = note = None
        if self._weighted is not None:
            method = WEIGHTED_METHOD
            weight, weight_bound, note = weight_totals(self._weighted, upper, False)
        set_slot(METHOD, report, method)
        set_slot(WEIGHT, report, weight)
        set_slot(WEIGHT_BOUND, report, weight_bound)
        set_slot(NOTE, report, note)
        set_slot(VERTICES, report, self._matched.graph.active)
        set_slot(EDGES, report, self._matched.graph.edges)
        set_slot(VERSION, report, self.engine.version)
        for slot in UNSET:
            set_slot(slot, report, None)
        return report

    def _keeps_promise(self, size: Long, upper: Long) -> cython.bint:
        return size == upper or (not self._is_exact and self.mode.keeps_promise(size, upper))

    def _bounds(self) -> tuple[Long, Long]:
        matched, sample = self._matched, self._sample
        size, upper = matched.matching.size, matched.upper()
        if sample is None:
            return size, upper
        aged_size, aged_upper = self._aged(sample)
        is_refuted = aged_size > upper or aged_upper < size
        is_spent = 2 * aged_size < upper <= aged_upper and aged_size < size
        if is_refuted or is_spent:
            self._sample = None
            return size, upper
        return max(size, aged_size), min(upper, aged_upper)

    def _aged(self, sample: SampledBounds) -> tuple[Long, Long]:
        """An insertion raises μ by at most one, and a deletion lowers it by at most one."""
        return (
            sample.size - (self._matched.deleted - self._deleted_at_phase),
            sample.upper + (self._matched.inserted - self._inserted_at_phase),
        )

    def _sample_keeps_promise(self, upper: int) -> bool:
        sample = self._sample
        return sample is not None and self.mode.keeps_promise(self._aged(sample)[0], upper)

    def _settle_matching(self) -> None:
        if self.matching_is_due():
            self.phases += 1
            self.mode.augment(self._matched)
