import random
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from dynmatch.families.shapes import hub_rows
from dynmatch.graph import load, ranks
from dynmatch.graph.load import load_graph
from dynmatch.graph.packing import edge_batch, update_batch
from dynmatch.graph.static import StaticGraph

LABELS = {
    "small": lambda i: i,
    "huge": lambda i: (i - 40) * 2**55,
    "text": lambda i: f"v{i}",
    "mixed": lambda i: [i, -i, f"0{i}", i << 40][i % 4],
}


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("deletions", [0, 0.4])
def test_the_final_graph_equals_a_set_of_edges(kind, bipartite, deletions):
    rng, label = random.Random(1), LABELS[kind]
    # The low vertices become hubs, whose lists are indexed.
    draws = [[int(200 * rng.random() ** 3) for _ in range(2)] for _ in range(12_000)]
    updates = [
        (int(at < 5000 or rng.random() >= deletions), label(u), label(v))
        for at, (u, v) in enumerate(draws)
    ]
    edge = tuple if bipartite else frozenset
    expected = set()
    for op, *ends in updates:
        if len(edge(ends)) == 2:
            (expected.add if op else expected.discard)(edge(ends))

    batches = [update_batch(updates[at : at + 2500]) for at in range(0, len(updates), 2500)]
    graph, labels = load_graph(batches, bipartite)
    found = labels.decode(*graph.edge_ids()).pairs()
    assert {edge(pair) for pair in found} == expected
    assert len(found) == graph.edges == len(expected)
    assert graph.active == (graph.degrees() > 0).sum()


def test_room_for_ids_does_not_depend_on_the_size_of_a_label():
    graph, labels = load_graph([update_batch([(1, 2**62, 10**9), (1, 0, 10**6)])], False)
    assert graph.capacity == 4
    assert labels.capacity < 100


def listed(graph, labels, bipartite):
    pairs = labels.decode(*graph.edge_ids()).pairs()
    assert len(pairs) == graph.edges
    return {pair if bipartite else frozenset(pair) for pair in pairs}


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("last", [(1, 0, 1), (1, "a", 1), (1, 2**31, 1), (1, -1, 1), (0, 0, 1)])
@pytest.mark.parametrize("spacing", [1, 10**7])
def test_repeats_are_dropped_on_the_way(monkeypatch, bipartite, last, spacing):
    monkeypatch.setattr(load, "BLOCK_ROWS", 3000)
    monkeypatch.setattr(ranks, "FEW_LABELS", 0)
    rows = np.random.default_rng(0).integers(0, 60, (60_000, 2)) * spacing
    batches = [edge_batch(part) for part in np.split(rows, 60)]
    batches.insert(59, update_batch([last]))
    expected = set()
    for batch in batches:
        for op, pair in zip(batch.ops, batch.pairs(), strict=True):
            if bipartite or pair[0] != pair[1]:
                (expected.add if op else expected.discard)(pair if bipartite else frozenset(pair))
    assert listed(*load_graph(batches, bipartite), bipartite) == expected


def test_memory_follows_the_distinct_edges(monkeypatch):
    monkeypatch.setattr(load, "BLOCK_ROWS", 20_000)
    batch = edge_batch(np.random.default_rng(0).integers(0, 5000, (10_000, 2)))
    tracemalloc.start()
    try:
        graph, _ = load_graph([batch] * 400, False)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert graph.edges > 9900
    assert peak < 400 * 10_000 * 8 / 10


@pytest.mark.parametrize(("vertices", "rows"), [(40_000, 30_000), (33_000, 400_000), (16_384, 9)])
def test_a_graph_of_several_ranges_has_every_edge_once(vertices, rows):
    edges = hub_rows(vertices, rows)
    graph = StaticGraph(vertices, *np.ascontiguousarray(edges.T, np.int32))
    low, high = np.sort(edges[edges[:, 0] != edges[:, 1]]).T
    low, high = np.divmod(np.unique(low * vertices + high), vertices)
    us, vs = graph.edge_ids()
    assert np.array_equal(np.sort(us.astype(int) * vertices + vs), low * vertices + high)
    assert np.array_equal(graph.degrees(), np.bincount(np.r_[low, high], minlength=vertices))


@pytest.mark.parametrize("few", [0, 100])
def test_small_labels_get_their_ids_in_order(monkeypatch, few):
    monkeypatch.setattr(ranks, "FEW_LABELS", few)
    edges = [(33, 2), (0, 31), (32, 2), (5, 0)]
    graph, labels = load_graph([edge_batch(edges[:2]), edge_batch(edges[2:])], True)
    assert listed(graph, labels, True) == set(edges)
    assert labels.labels_of(np.arange(labels.count)) == [0, 5, 32, 33, 0, 2, 31]


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("indexed", [False, True])
def test_a_gap_among_nearly_all_labels_is_no_vertex(bipartite, indexed):
    present = [label for label in range(100) if label not in (0, 41)]
    edges = list(pairwise(present))
    graph, labels = load_graph([edge_batch([*edges, (7, 7)])], bipartite, indexed=indexed)
    assert labels.count == (199 if bipartite else 100)
    expected = {*edges, (7, 7)} if bipartite else set(map(frozenset, edges))
    assert listed(graph, labels, bipartite) == expected
    assert graph.active == (194 if bipartite else 98)
