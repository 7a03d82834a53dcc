"""Implicit graphs of users' kinds: sizes, pairs and mates, against a solve of all their edges."""

import functools
import pickle
import signal
import tracemalloc

import numpy as np
import pytest

from dynmatch import ImplicitGraph, InputError, estimate_size, matching_oracle, maximum_matching
from dynmatch.estimate import ESTIMATORS
from dynmatch.families.hard import FAMILIES
from dynmatch.sublinear.budget import Budget
from scripts.bench.helpers.implicit_graphs import GRAPHS, Rule, all_edges, graph_of, rule_for
from tests.sublinear.support import core_with_pendants, matrix_of, open_access, random_edges
from tests.support import maximum_size

N = 2000
each_graph = pytest.mark.parametrize("name", GRAPHS)
both_calls = pytest.mark.parametrize("broadcasts", [False, True])


@functools.cache
def known(name, n=N):
    rule = rule_for(name, n)
    return rule, maximum_matching(all_edges(rule, n)).report.size


class Watched:
    """Counts how often each pair is asked."""

    def __init__(self, rule, n, broadcasts):
        self._rule, self._times = rule, np.zeros((n, n), np.int16)
        self.graph = graph_of(Rule(self._adjacent, rule.sides), n, broadcasts)

    def _adjacent(self, us, vs):
        assert us.dtype == vs.dtype == np.int64
        assert (us.ndim == 2 and self.graph.broadcasts) or (us < vs).all()
        lower, higher = np.minimum(us, vs).ravel(), np.maximum(us, vs).ravel()
        np.add.at(self._times.ravel(), lower * self.graph.n + higher, np.int16(1))
        return self._rule.adjacent(us, vs)

    def assert_asked_once(self, probes):
        assert self._times.max(initial=0) <= 1
        assert (self._times.trace(), self._times.sum()) == (0, probes)
        if (sides := self._rule.sides) is not None:
            assert not self._times[sides[:, None] == sides].any()


def assert_pairs(rule, pairs):
    us, vs = np.array(pairs, np.int64).reshape(-1, 2).T
    assert len({*us, *vs}) == 2 * len(pairs)
    assert rule.adjacent(us, vs).all()
    assert rule.sides is None or (rule.sides[us] != rule.sides[vs]).all()


def asked_mates(oracle, n, order_seed):
    return {v: oracle.mate(v) for v in np.random.default_rng(order_seed).permutation(n).tolist()}


def pairs_of(mates):
    assert all(mate is None or mates[mate] == v for v, mate in mates.items())
    return [(v, mate) for v, mate in mates.items() if mate is not None and v < mate]


@each_graph
@both_calls
def test_the_default_estimate_reaches_its_epsilon_and_asks_no_pair_twice(name, broadcasts):
    rule, maximum = known(name)
    watched = Watched(rule, N, broadcasts)
    report = estimate_size(watched.graph)
    assert report.size <= maximum <= report.upper <= 1.05 * report.size
    assert report.note is None
    watched.assert_asked_once(report.probes)


@pytest.mark.parametrize("algorithm", ESTIMATORS)
@pytest.mark.parametrize("name", ["taxis", "photos", "kidneys"])
def test_no_estimator_asks_a_pair_twice(algorithm, name):
    rule, maximum = known(name)
    watched = Watched(rule, N, broadcasts=True)
    report = estimate_size(watched.graph, algorithm)
    assert report.size <= maximum <= report.upper
    watched.assert_asked_once(report.probes)


@pytest.mark.parametrize(("name", "part"), [("couriers", 0.3), ("teams of 15", 0.4)])
def test_a_sampled_barrier_ends_the_sweep_early(name, part):
    n = 20_000
    report = estimate_size(graph_of(rule_for(name, n), n))
    assert report.upper <= 1.05 * report.size
    assert report.confidence < 1
    assert report.probes < part * n * n / 2


@each_graph
@pytest.mark.parametrize("epsilon", [0, 0.1])
def test_pairs_are_exact_or_within_epsilon(name, epsilon):
    rule, maximum = known(name)
    watched = Watched(rule, N, broadcasts=True)
    found = maximum_matching(watched.graph, epsilon)
    report = found.report
    assert_pairs(rule, found.pairs)
    assert len(found.pairs) == report.size == report.matching_size
    assert report.size <= maximum <= report.upper <= (1 + epsilon) * report.size
    assert found.certificate.upper >= maximum
    assert epsilon or (report.confidence, found.certificate.upper) == (1, maximum)
    watched.assert_asked_once(report.probes)


def test_small_and_hard_graphs_agree_with_networkx():
    graphs = [random_edges(4 + 3 * seed, 2.5 / (4 + 3 * seed), seed) for seed in range(60)]
    graphs += [family(400, seed=2).edges for family in FAMILIES.values()]
    for edges in filter(len, graphs):
        matrix = matrix_of(edges)
        rule, n = Rule(lambda us, vs, matrix=matrix: matrix[us, vs]), len(matrix)
        watched = Watched(rule, n, broadcasts=True)
        found = maximum_matching(watched.graph)
        assert_pairs(rule, found.pairs)
        assert len(found.pairs) == found.report.upper == maximum_size(edges)
        watched.assert_asked_once(found.report.probes)
        outside = ~np.isin(edges, found.certificate.barrier).any(axis=1)
        # No matching is larger than the barrier and a matching of the rest.
        rest = maximum_size(edges[outside])
        assert len(found.certificate.barrier) + rest == found.certificate.upper == len(found.pairs)


@pytest.mark.parametrize("n", [0, 1, 2, 3, 1025])
@pytest.mark.parametrize("joined", [False, True])
def test_empty_and_complete_graphs(n, joined):
    graph = ImplicitGraph(n, lambda us, vs: (us != vs) & joined, broadcasts=True)
    found = pickle.loads(pickle.dumps(maximum_matching(graph)))
    assert len(found.pairs) == found.report.upper == found.certificate.upper == n // 2 * joined
    assert found.report.probes <= n * (n - 1) // 2
    assert len(pairs_of(asked_mates(matching_oracle(graph, 0.001), n, 0))) == n // 2 * joined


def test_sides_give_the_bipartite_bound():
    graph = ImplicitGraph(3000, lambda us, vs: us < vs, sides=[v < 100 for v in range(3000)])
    assert estimate_size(graph, max_probes=0).upper == 100
    found = maximum_matching(graph)
    assert (found.report.size, found.certificate.barrier) == (100, list(range(100)))


def test_memory_follows_the_vertices_and_not_the_edges():
    """There are 18 million edges, and every pair inside the smaller part is asked."""
    part = np.random.default_rng(1).random(10_000) < 0.6
    graph = ImplicitGraph(10_000, lambda us, vs: part[us] & part[vs], broadcasts=True)
    tracemalloc.start()
    size = maximum_matching(graph).report.size
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size == np.count_nonzero(part) // 2
    assert peak < 20e6


@pytest.mark.parametrize("budget", [0, 700, 300_000, 1_200_000])
@pytest.mark.parametrize("epsilon", [0, 0.05])
def test_a_short_budget_is_used_and_leaves_true_pairs_and_a_note(budget, epsilon):
    rule, maximum = known("photos")
    found = maximum_matching(graph_of(rule, N), epsilon, budget)
    assert_pairs(rule, found.pairs)
    for report in (found.report, estimate_size(graph_of(rule, N), max_probes=budget)):
        assert report.size <= maximum <= report.upper
        assert budget - N <= report.probes <= budget
        assert "probe budget" in report.note


def test_under_a_short_budget_the_default_keeps_up_with_greedy():
    def mean_ratio(algorithm):
        reports = [estimate_size(graph, algorithm, max_probes=2e6) for graph in graphs]
        return np.mean([report.size / report.upper for report in reports])

    names = ["sensors", "taxis", "neighbours", "photos", "kidneys"]
    graphs = [graph_of(rule_for(name, 10_000), 10_000) for name in names]
    assert mean_ratio("one-plus-eps") > 0.97 * mean_ratio("greedy")


@pytest.mark.parametrize("name", ["sensors", "photos"])
def test_an_oracle_from_a_short_budget_has_its_reported_size(name):
    rule, maximum = known(name)
    oracle = matching_oracle(graph_of(rule, N), 0.2, max_probes=N * N // 10)
    pairs = pairs_of(asked_mates(oracle, N, 0))
    assert_pairs(rule, pairs)
    assert oracle.report.method == "oracle"
    assert oracle.report.size <= len(pairs) <= maximum <= oracle.report.upper


def test_an_inquiry_is_resumed_only_by_the_same_rule():
    budget = Budget()
    access, _ = open_access("pairs", random_edges(200, 0.1, 0), 0, budget)
    levels, everyone = np.arange(200) % 2, np.arange(200, dtype=np.int32)
    asked, inquiries = [], []
    for rule, most in ((levels, 0), (levels.copy(), 0), (1 - levels, 0), (levels, 1)):
        inquiries.append(access.asked.up_to(rule, most))
        access.asked.ask(inquiries[-1], everyone, 10**6)
        asked.append(budget.probes)
    assert [one is inquiries[0] for one in inquiries] == [True, True, False, False]
    assert asked == [4950, 4950, 9900, 19900]


def test_a_block_may_come_back_read_only_or_by_columns():
    def by_columns(us, vs):
        answer = np.asfortranarray(rule.adjacent(us, vs))
        answer.flags.writeable = False
        return answer

    (rule, maximum), buffer_size = known("photos"), np.getbufsize()
    assert maximum_matching(graph_of(Rule(by_columns), N)).report.size == maximum
    assert np.getbufsize() == buffer_size


def test_the_clock_and_an_interrupt_end_a_long_sweep():
    graph = ImplicitGraph(1_000_000, np.equal, broadcasts=True)
    report = maximum_matching(graph, max_seconds=0.2).report
    assert (report.size, report.upper) == (0, 500_000)
    assert "time budget" in report.note
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            maximum_matching(graph)
    finally:
        signal.signal(signal.SIGALRM, before)


@each_graph
def test_an_oracle_answers_for_one_matching_of_its_reported_size(name):
    rule, maximum = known(name)
    oracle = matching_oracle(graph_of(rule, N))
    pairs = pairs_of(asked_mates(oracle, N, 0))
    assert_pairs(rule, pairs)
    report = oracle.report
    assert report.size <= len(pairs) <= maximum <= report.upper <= 1.05 * report.size


def test_an_oracle_that_is_never_built_does_not_depend_on_the_order_of_questions():
    n, answers = 8000, []
    for order in range(2):
        counted = core_with_pendants(n)
        oracle = matching_oracle(counted.graph, epsilon=0.2, seed=3)
        assert oracle.report.method == "oracle"
        assert oracle.report.probes == sum(counted.batches) < 0.2 * n * n / 2
        answers.append(asked_mates(oracle, n, order))
    assert answers[0] == answers[1]
    pairs = pairs_of(answers[0])
    assert_pairs(Rule(counted.graph.adjacent), pairs)
    assert n / 2 / 1.2 <= oracle.report.size <= len(pairs)


def test_an_oracle_outlives_an_exception_in_the_function():
    n, inner, failures = 8000, core_with_pendants(8000).graph, []

    def adjacent(us, vs):
        if failures and failures.pop():
            raise TimeoutError
        return inner.adjacent(us, vs)

    oracle = matching_oracle(ImplicitGraph(n, adjacent), 0.2)
    failures += [True, False] * 50
    while failures:
        with pytest.raises(TimeoutError):
            asked_mates(oracle, n, 0)
    steady = matching_oracle(inner, 0.2)
    assert all(oracle.mate(v) == steady.mate(v) for v in range(500))


@pytest.mark.parametrize(
    "answer",
    [
        lambda us, vs: us.ravel() < 0,
        lambda us, vs: us < 0,
        lambda us, vs: (us == vs).T,
        lambda us, vs: (us == vs).ravel(),
    ],
)
def test_a_function_that_does_not_broadcast_is_explained(answer):
    with pytest.raises(InputError, match="leave broadcasts out"):
        estimate_size(ImplicitGraph(3001, answer, broadcasts=True))


EMPTY = ImplicitGraph(3, np.equal)


@pytest.mark.parametrize(
    ("field", "call"),
    [
        ("sides", lambda: ImplicitGraph(3, np.equal, sides=[True, False])),
        ("sides", lambda: ImplicitGraph(3, np.equal, sides=[0, 1, 2])),
        ("sides", lambda: ImplicitGraph(3, np.equal, sides=["l", "r", "l"])),
        ("sides", lambda: ImplicitGraph(3, np.equal, sides=True)),
        ("broadcasts", lambda: ImplicitGraph(3, np.equal, broadcasts="yes")),
        ("epsilon", lambda: maximum_matching(EMPTY, 1)),
        ("epsilon", lambda: matching_oracle(EMPTY, 0)),
        ("objective", lambda: maximum_matching(EMPTY, objective="max-weight")),
        ("capacities", lambda: maximum_matching(EMPTY, capacities=2)),
        ("bipartite", lambda: maximum_matching(EMPTY, bipartite=True)),
        ("max_probes", lambda: maximum_matching([(1, 2)], max_probes=5)),
        ("graph", lambda: matching_oracle([(1, 2)])),
        ("v", lambda: matching_oracle(EMPTY).mate(3)),
        ("v", lambda: matching_oracle(EMPTY).mate(1.0)),
    ],
)
def test_bad_arguments_are_named(field, call):
    with pytest.raises(InputError, match=field) as raised:
        call()
    assert raised.value.field == field
