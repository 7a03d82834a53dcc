"""Closes the bounds of an implicit graph, at worst by asking every pair that matters, once.

It sweeps the shuffled matrix, asks only pairs that could enlarge the matching of the edges found so
far, and solves again. When no such pair is left, the barrier holds for the whole graph. Sampling
can end that early: it tests a barrier, or measures a boosted oracle. No pair is asked twice, so
sampling that fails costs time but no probes, and it is tried only where it may pay.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from dynmatch.exact.sample import Ids, crossing_groups, joined_groups, tutte_berge
from dynmatch.sublinear.bounds import Bounds
from dynmatch.sublinear.oracles.boosting import FORESEEN_PENALTY
from dynmatch.sublinear.oracles.oracle import Explicit, Oracle
from dynmatch.sublinear.oracles.two_part_matching import TwoPartMatching
from dynmatch.sublinear.solved_sample import EDGES_PER_VERTEX, SolvedSample, barrier_tally
from dynmatch.sublinear.views.access import NO_EDGES, Mask, Pairs, apart, ids_in
from dynmatch.sublinear.views.inquiry import Inquiry

Boost = Callable[[Bounds, SolvedSample], Oracle]

# A step ends with a solve. It asks at least so many pairs a vertex, and at most this part of all.
LEAST_STEP = 16
LONGEST_STEP = 1 / 5
# Within those limits it asks this multiple of the pairs before it; more while edges are few.
GROWTH, SPARSE_GROWTH = 0.7, 3
# A sweep has stalled when a step adds no more than this part to the matching.
STALL = 0.02
# The time of a pair in a sampled row, against one in a sweep, without and with `broadcasts`.
ROW_PRICE = {False: 2, True: 6}
# Tests of barriers get this part of the time. Setting one up takes as long as so many rows.
TEST_PART = 1 / 4
TEST_ROWS = 16
# Boosting reads about this many rows, times the square of (free vertices / allowed error).
BOOSTING_ROWS = 10
# Until sampling has had its last turn, a step takes at most this part of the budget that is left.
RESERVE = 1 / 3
# A budget too short for boosting gives this part to a trial, of the sweep or of a barrier. The
# barrier is then measured only if it promises to cut the upper bound by the second part.
TRIAL_PART, LEAST_CUT = 1 / 24, 0.2


@dataclass(slots=True, eq=False)
class Sweep:
    """The pairs of a source with another group.

    Attributes:
        part: the part of the rounds in which they are known, as of the last step.
        gain: the matched pairs that a probe added in the last step.
    """

    groups: Ids
    sources: Mask
    inquiry: Inquiry | None = None
    part: float = 0.0
    gain: float = inf

    def aim(self, groups: Ids, sources: Mask) -> None:
        self.groups, self.sources, self.inquiry = groups, sources, None


class PairSearch:
    """With a `tolerance` of 0 in the bounds it never samples; without `boost`, only for `upper`.

    Three sweeps take turns, each for as long as it gains: among the free vertices, among those of
    them that have an edge, and across the barrier. Only the last can prove a bound.

    Attributes:
        sample: the solved edges.
        proof: groups that no edge joins, if any have given a better bound than counting does.
    """

    def __init__(self, bounds: Bounds, access: Pairs, boost: Boost | None = None) -> None:
        self.sample = SolvedSample(bounds, NO_EDGES)
        self.proof: Ids | None = None
        self._bounds, self._access, self._budget = bounds, access, access.budget
        self._proven_upper = bounds.upper
        self._boost = boost
        self._boosted: Oracle | None = None
        self._may_sample = bounds.tolerance > 0
        self._epsilon = 1 / bounds.goal - 1
        self._price = ROW_PRICE[access.graph.broadcasts]
        self._odd = access.present
        self._sweeps = deque(Sweep(apart(access.present), access.present) for _ in range(3))
        self._free, self._busy, self._crossing = self._sweeps
        # The last groups whose crossing pairs are all known, and the vertices in odd ones.
        self._swept: tuple[Ids, Mask] | None = None
        self._edges_seen = self._test_probes = 0
        # The most matched pairs that a probe of the next steps can be expected to add.
        self._gain = inf
        self._is_midway = True
        # Where the tests of the sample's barrier, and of none, have put the upper bound.
        self._guesses = [inf, inf]

    def run(self) -> None:
        while not self._bounds.closed:
            stalls, is_stuck = self._step()
            if self._may_sample and not self._bounds.closed:
                self._sample(stalls, is_stuck)
            elif is_stuck:
                self._bounds.cut_short = True
                return

    def oracle(self) -> Oracle:
        """A matching that has at least `size` pairs."""
        if self._boosted is None or self.sample.size >= self._bounds.size:
            return Explicit(self.sample.mates)
        return self._boosted

    def _step(self) -> tuple[bool, bool]:
        """Says whether a sweep has stalled, and whether the budget allowed no probe."""
        budget, sweep = self._budget, self._sweeps[0]
        size, probes = self.sample.size, budget.probes
        with budget.share(RESERVE if self._may_sample else 1, self._step_length()) as step:
            self._advance(sweep)
        is_complete = sweep.part == 1
        self._take_in()
        gained, spent = self.sample.size - size, budget.probes - probes
        sweep.gain = gained / (spent + 1)
        stalls = is_complete or (step.cut_short and gained <= STALL * size)
        if is_complete and sweep is self._free:
            # Matched vertices stay matched, so no pair of free ones can come up again.
            self._sweeps = deque([self._crossing])
        elif stalls:
            self._sweeps.rotate(-1)
        rivals = [other.gain for other in self._sweeps if stalls and other is not self._busy]
        # Oracles need sparse views, so a sweep that finds much must be followed to its end.
        self._is_midway = not stalls and size >= self._bounds.upper / 16
        self._gain = inf if self._sweeps[0] is self._busy else max([sweep.gain, *rivals])
        return stalls and sweep is not self._busy, step.cut_short and not spent

    def _step_length(self) -> int:
        access = self._access
        growth = SPARSE_GROWTH if access.asked.found < access.size else GROWTH
        length = min(growth * self._budget.probes, LONGEST_STEP * access.volume)
        if self._boosting_cost() < access.volume / self._price:
            length = min(length, max(self._boosting_cost() / 8, self._budget.probes / 3))
        trial = max(TRIAL_PART * self._budget.left, access.size)
        return int(max(length, min(LEAST_STEP * access.size, trial)))

    def _advance(self, sweep: Sweep) -> None:
        """Ask until the step's probes are gone, or so many edges are found that a solve is due."""
        asked, ids = self._access.asked, ids_in(sweep.sources)
        enough_edges = asked.found + EDGES_PER_VERTEX * max(len(ids), self.sample.size // 4)
        if sweep.inquiry is None:
            sweep.inquiry, sweep.part = asked.across(sweep.groups), 0.0
        while sweep.part < 1 and asked.found <= enough_edges:
            sweep.part = asked.ask(sweep.inquiry, ids, len(ids) + 1)
        if sweep.part == 1 and sweep is self._crossing:
            self._swept = sweep.groups, self._odd
            groups = joined_groups(sweep.groups, *asked.edges())
            if (upper := tutte_berge(groups)) < self._proven_upper:
                self.proof, self._proven_upper = groups, upper
                self._bounds.at_most(upper)

    def _take_in(self) -> None:
        """Solve again if an edge has turned up that crosses the barrier."""
        asked, sample = self._access.asked, self.sample
        start, self._edges_seen = self._edges_seen, asked.found
        if not asked.crossing(self._odd, self._crossing.groups, start).size:
            return
        sample.solve(asked.edges())
        # Leaving a large odd component unproven costs the bound half a pair.
        largest = 2 / self._epsilon if self._epsilon else inf
        groups, self._odd = crossing_groups(sample.barrier, *sample.edges, largest=largest)
        self._crossing.aim(groups, self._unsettled(groups))
        free = sample.mates < 0
        self._free.aim(apart(free), free)
        busy = free & asked.has_edge()
        self._busy.aim(apart(busy), busy)

    def _unsettled(self, groups: Ids) -> Mask:
        """Vertices that cover the crossing pairs, apart from those that are known to be asked."""
        if self._swept is None:
            return self._odd
        swept, was_odd = self._swept
        has_split = was_odd & (groups != groups[swept])
        return np.asarray((groups >= 0) & ((swept < 0) | (self._odd & ~was_odd) | has_split))

    def _pairs_left(self) -> float:
        """About as many as a proof of the present barrier would take."""
        access, sweep = self._access, self._crossing
        outside = ~self.sample.barrier
        wanted = access.pair_count(outside) - access.pair_count(outside & ~sweep.sources)
        return min(wanted * (1 - sweep.part), access.volume - self._budget.probes)

    def _sample(self, stalls: bool, is_stuck: bool) -> None:
        budget = self._budget
        left, affordable = self._pairs_left(), budget.affordable
        is_short = left > affordable
        worth = int(min(left / self._price, affordable))
        may_pay = is_short or self._epsilon * self.sample.size > FORESEEN_PENALTY * self._price
        has_time = self._test_probes * self._price <= TEST_PART * budget.probes
        if (stalls and may_pay and has_time) or self._should_boost(worth):
            self._test_barriers(min(worth, self._trial_probes()))
        if self._should_boost(worth):
            with budget.share(most_probes=worth):
                self._measure_all()
        if is_stuck or (is_short and self._has_swept_enough(affordable)):
            self._may_sample = False
            if self._guesses[0] == inf:
                self._test_barriers(self._trial_probes())
            with budget.share():
                self._measure_all()
            # Sampling finds edges too, and may have counted some of them in `size`.
            self._take_in()

    def _trial_probes(self) -> int:
        return int(self._budget.affordable * (TRIAL_PART if self._needs_completion() else RESERVE))

    def _test_barriers(self, most_probes: int) -> None:
        bounds, sample, before = self._bounds, self.sample, self._budget.probes
        barriers = [sample.barrier]
        differs = np.count_nonzero(sample.barrier) > bounds.tolerance * self._likely_upper()
        # The bound without a barrier does not depend on the sample, so one guess at it will do.
        if differs and not sample.size < bounds.goal * self._guesses[1] < inf:
            barriers.append(np.zeros_like(sample.barrier))
        for index, barrier in enumerate(barriers):
            if not bounds.closed:
                with self._budget.share(most_probes=most_probes):
                    tally = barrier_tally(bounds, barrier, sample.edges)
                    self._guesses[index] = bounds.try_to_close(tally)
        self._test_probes += self._budget.probes - before + TEST_ROWS * self._access.size

    def _likely_upper(self) -> float:
        return max(min(self._bounds.upper, *self._guesses), self.sample.size)

    def _boosting_cost(self) -> float:
        if self._boost is None or self._boosted is not None:
            return inf
        free = np.count_nonzero(self._free.sources)
        error = self._epsilon * self._likely_upper() + 1
        return float(BOOSTING_ROWS * max(free / error, 10) ** 2 * self._access.size)

    def _may_boost(self) -> bool:
        return self._boosting_cost() < 2 * self._budget.affordable

    def _needs_completion(self) -> bool:
        """Whether a matching that is far from maximal leaves `size` the most to gain."""
        if self._boost is None or self._may_boost():
            return False
        # A sweep of all the free pairs at the present gain would add this much.
        missing = self._free.gain * self._access.pair_count(self._free.sources)
        return self._free.part < 1 and missing > self._epsilon * self.sample.size

    def _complete(self) -> Oracle:
        """With few samples, a plain greedy completion proves more than a deeper oracle would."""
        maximal = TwoPartMatching.grow(self._bounds, self.sample.mates, share=1 / 2)
        self._bounds.measure(maximal.tally())
        return maximal.oracle

    def _should_boost(self, worth: int) -> bool:
        cost = self._boosting_cost()
        return cost < worth and not (self._is_midway or self._may_close_within(cost * self._price))

    def _has_swept_enough(self, affordable: float) -> bool:
        """Whether the rest of a budget that cannot pay for the proof is better spent on samples."""
        if self._boost is None:
            return affordable < self._budget.probes * RESERVE
        may_wait = self._is_midway and self._may_boost()
        may_close = may_wait or self._may_close_within(affordable / 2)
        return affordable < self._budget.probes / 2 or not may_close

    def _may_close_within(self, probes: float) -> bool:
        return self.sample.size + self._gain * probes >= self._bounds.goal * self._likely_upper()

    def _measure_all(self) -> None:
        """Bring each bound as close as sampling can, whether or not that closes them."""
        bounds, sample = self._bounds, self.sample
        least_cut = LEAST_CUT if self._needs_completion() else bounds.tolerance
        if not bounds.closed and bounds.upper > self._likely_upper() * (1 + least_cut):
            barrier = sample.barrier & (self._guesses[0] <= self._guesses[1])
            is_alone = self._boost is None or sample.size >= bounds.goal * self._likely_upper()
            bounds.measure(barrier_tally(bounds, barrier, sample.edges), 1 if is_alone else 1 / 4)
        if self._boost is not None and not bounds.closed:
            size = bounds.size
            oracle = self._boost(bounds, sample) if self._may_boost() else self._complete()
            if self._boosted is None or bounds.size > size:
                self._boosted = oracle
