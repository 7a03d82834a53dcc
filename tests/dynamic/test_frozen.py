"""The forest when broken trees keep their labels, on nearly perfect graphs and with hubs."""

import random

import networkx as nx
import numpy as np
import pytest

from dynmatch import DynamicMatching, maximum_matching
from dynmatch.exact.search import search
from dynmatch.families.shapes import SHAPES, hub_rows
from dynmatch.families.workloads import sliding_window
from tests.support import as_graph, assert_matching, tutte_berge

NAMES = [*SHAPES, "hubs"]


class Churn:
    """A graph with some of its edges out. Each `update` takes one out or puts one back."""

    def __init__(self, name, n, missing, seed):
        rows = hub_rows(n, 2 * n, 2.0, seed) if name == "hubs" else SHAPES[name](n, seed)
        self.rng, self.missing = random.Random(seed), missing
        self.edges = list(as_graph(rows).edges)
        self.out = [self.pop(self.edges) for _ in range(missing)]
        self.graph = DynamicMatching("exact")
        self.graph.apply([(1, u, v) for u, v in self.edges])
        self.matched = self.graph._tracker.engine.matched
        self.forest = self.matched.searched_forest()
        self.graph.report()

    def pop(self, edges):
        return edges.pop(self.rng.randrange(len(edges)))

    def update(self):
        if len(self.out) > self.missing:
            self.edges.append(self.pop(self.out))
            self.graph.insert(*self.edges[-1])
        else:
            self.out.append(self.pop(self.edges))
            self.graph.delete(*self.out[-1])

    def assert_barrier(self):
        engine, barrier = self.graph._tracker.engine, self.matched.barrier()
        truth = nx.Graph(self.edges)
        inside = [v for v in truth if barrier[engine.vertex_id(v, None)]]
        assert tutte_berge(truth, inside) <= self.matched.upper()


def size_of(edges):
    return maximum_matching(np.array(edges)).report.size


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("first_review", "regrowth_limit"), [(128, 2), (1, 100), (9, 0)])
def test_the_barrier_holds_after_each_update_and_step(name, first_review, regrowth_limit):
    churn = Churn(name, 36, 14, first_review)
    churn.forest.first_review, churn.forest.regrowth_limit = first_review, regrowth_limit
    for _ in range(120):
        churn.update()
        churn.assert_barrier()
        epsilon = churn.rng.choice([0.0, 0.0, 0.1, None])
        while epsilon is not None and not search(
            churn.forest, epsilon, 99, churn.rng.choice([1, 40])
        ):
            churn.assert_barrier()
        if epsilon == 0:
            pairs = churn.graph.matching()
            assert_matching(churn.edges, pairs)
            assert len(pairs) == tutte_berge(churn.edges, churn.graph.certificate().barrier)


@pytest.mark.parametrize("name", NAMES)
def test_explain_sees_through_frozen_labels(name):
    churn = Churn(name, 60, 25, 1)
    for _ in range(6):
        churn.forest.freeze_from = 0
        for _ in range(60):
            churn.update()
            size = churn.graph.report().size
        truth = nx.Graph(churn.edges)
        spare = {v for v in truth if size_of([e for e in churn.edges if v not in e]) == size}
        reach = nx.Graph(truth.edges(spare))
        for v in churn.rng.sample(sorted(truth), len(truth)):
            told = churn.graph.explain(v, limit=99)
            assert told.essential == (v not in spare)
            if told.mate is None:
                near = nx.node_connected_component(reach, v)
                assert set(told.bottleneck.crowd) == near & spare
                assert set(told.bottleneck.barrier) == near - spare


@pytest.mark.parametrize("missing", [0, 30])
def test_long_walks_keep_the_matching_maximum(missing):
    churn = Churn("ring", 20_000, missing, 0)
    for _ in range(4):
        for _ in range(150):
            churn.update()
            size = churn.graph.report().size
        assert size == size_of(churn.edges) == len(churn.graph.matching())


def test_giant_trees_are_not_grown_again_after_each_deletion():
    work = []
    for freeze_from in (0, 2**62):
        churn = Churn("grid", 10_000, 500, 0)
        churn.forest.freeze_from, start = freeze_from, churn.forest.work
        for _ in range(1000):
            churn.update()
            churn.graph.report()
        work.append(churn.forest.work - start)
    assert 5 * work[0] < work[1]


@pytest.mark.parametrize(("skew", "rests"), [(1, True), (3, False)])
def test_freezing_rests_where_labels_do_not_last(skew, rests):
    graph, resting = DynamicMatching("exact"), []
    trace = sliding_window(10_000, 22_000, 100_000, skew)
    live = trace[trace[:, 0] == 1, 1:][-22_000:].tolist()
    for rows in np.split(trace, 50):
        graph.apply(rows)
        graph.report()
        resting.append(graph._tracker.engine.matched.forest.rest > 0)
    assert np.mean(resting[25:]) > 0.8 if rests else not any(resting[25:])
    assert graph.report().size == tutte_berge(live, graph.certificate().barrier)


@pytest.mark.parametrize(("hubs", "rests"), [(False, True), (True, False)])
def test_freezing_rests_after_many_small_trees_without_hubs(hubs, rests):
    leaves = 20 if hubs else 3
    stars = [(1, hub, -hub * leaves - leaf) for hub in range(1, 200) for leaf in range(leaves)]
    graph = DynamicMatching("exact")
    graph.apply(stars)
    graph.report()
    graph.apply([(0, *pair) for pair in graph.matching()])
    # Only a search reviews freezing, and this path needs one.
    graph.apply([(1, "b", "c"), (1, "a", "b"), (1, "c", "d")])
    assert graph.report().size == 201
    assert (graph._tracker.engine.matched.forest.rest > 0) == rests


def test_slack_saves_work_where_there_are_hubs():
    trace, work = sliding_window(5000, 15_000, 60_000, 3), {}
    for mode in ("exact", "one-plus-eps"):
        graph = DynamicMatching(mode)
        for rows in np.split(trace, 120):
            graph.apply(rows)
            graph.report()
        work[mode] = graph._tracker.engine.matched.forest.work
    assert work["one-plus-eps"] < 0.85 * work["exact"]
