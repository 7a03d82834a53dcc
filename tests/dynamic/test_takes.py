"""Takes and changes on graphs too large for the model, and what they refuse."""

import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from dynmatch import DynamicMatching, InputError, estimate_size, maximum_matching
from dynmatch.dynamic import past
from dynmatch.dynamic.modes import MODES
from dynmatch.dynamic.settings import Settings
from dynmatch.dynamic.tracker import Tracker
from dynmatch.graph.packing import update_batch
from tests.support import assert_matching, maximum_size


def random_graph(n, m, seed=0, **settings):
    edges = np.random.default_rng(seed).integers(0, n, (m, 2))
    graph = DynamicMatching(**settings)
    graph.apply(np.column_stack((np.ones(m, np.int64), edges)))
    return graph, edges


def test_threads_share_out_a_maximum_matching():
    graph, edges = random_graph(6000, 9000, mode="exact")
    with ThreadPoolExecutor(4) as pool:
        shares = pool.map(lambda _: [t.pair for ts in iter(graph.take, []) for t in ts], range(4))
        pairs = [pair for share in shares for pair in share]
    assert_matching(edges, pairs)
    assert len(pairs) == maximum_matching(edges).report.upper
    assert graph._tracker.phases == 1
    assert estimate_size(graph).upper == 0


@pytest.mark.parametrize("mode", sorted(MODES))
def test_students_get_a_mentor_in_the_order_of_their_arrival(mode):
    graph = DynamicMatching(mode, bipartite=True)
    graph.apply([("+", student, "mentor") for student in range(10)])
    for student in range(10):
        graph.release(graph.take(side="left")[0].id)
        (take,) = graph.take(side="left")
        assert take.pair == (student, "mentor")
        graph.remove_vertex(student)
        graph.release(take.id)
    assert graph.take() == []


@pytest.mark.parametrize("mode", ["maximal", "exact"])
@pytest.mark.parametrize("label", [int, "v{}".format], ids=["integers", "texts"])
def test_ages_takes_and_cursors_outlast_the_reuse_of_ids(mode, label):
    graph = DynamicMatching(mode)
    graph.apply([("+", label(-2 * i - 1), label(-2 * i - 2)) for i in range(300)])
    bare, kept = graph.take(2)
    graph.remove_vertex(bare.pair[0])
    graph.insert(kept.pair[0], "waits")
    first = graph.changes()
    for start in range(0, 400_000, 2000):
        for op in "+-":
            graph.apply([(op, label(i), label(i + 1)) for i in range(start, start + 2000, 2)])
        if start % 40_000 == 0:
            assert graph.take()[0].pair == (
                label(-5 - start // 20_000),
                label(-6 - start // 20_000),
            )
    assert graph._tracker.engine.labels.count < 30_000
    graph.insert(label(1), label(0))
    changes = graph.changes(first.cursor)
    assert (len(changes.made), len(changes.broken)) == (1, 10)
    assert set(first.made) - set(changes.broken) | set(changes.made) == set(graph.matching())
    assert graph.explain(bare.pair[0]).take == bare.id
    assert graph.explain("waits").neighbors[0].state == "held"
    graph.release(kept.id)
    assert graph.take()[0].pair == kept.pair


def test_a_cursor_expires_once_its_changes_outgrow_the_graph(monkeypatch):
    monkeypatch.setattr(past, "TOGGLES_KEPT", 1000)
    graph = DynamicMatching("maximal")
    first = cursor = graph.changes().cursor
    assert graph.changes(first).cursor == first
    for step in range(100):
        graph.apply([(1 - step % 2, 1, 2)])
        changes = graph.changes(cursor)
        assert [changes.made, changes.broken][step % 2] == [(1, 2)]
        cursor = changes.cursor
    for stale in (first, DynamicMatching().changes().cursor, 7):
        with pytest.raises(InputError, match="too old") as refusal:
            graph.changes(stale)
        assert refusal.value.field == "since"


def test_single_updates_do_not_pile_up_behind_a_cursor():
    graph = DynamicMatching("maximal")
    cursor = graph.changes().cursor
    for _ in range(100_000):
        graph.insert(1, 2)
        graph.delete(1, 2)
    assert graph._tracker.engine.matched.matching.trail.count < 70_000
    assert graph.changes(cursor).cursor == cursor


@pytest.mark.parametrize("seed", range(4))
def test_explain_agrees_with_removing_each_vertex(seed):
    graph, edges = random_graph(401, 500 + 150 * seed, seed, mode="exact")
    forest = graph._tracker.engine.matched.searched_forest()
    forest.first_review = 1
    size = graph.report().size
    for v in np.unique(edges[edges[:, 0] != edges[:, 1]])[::7].tolist():
        rest = maximum_matching(edges[(edges != v).all(axis=1)]).report.size
        assert graph.explain(v).essential == (rest < size)


def test_five_riders_can_reach_only_three_drivers():
    graph = DynamicMatching("exact", bipartite=True)
    graph.apply([("+", rider, driver) for rider in range(5) for driver in "abc"] + [("+", 9, "z")])
    told = graph.explain(4, limit=4)
    neck = told.bottleneck
    assert (neck.crowd_size, neck.barrier_size, neck.left_over) == (5, 3, 2)
    assert (len(neck.crowd), sorted(neck.barrier), told.essential) == (4, list("abc"), False)
    assert graph.explain("a", "right").essential


def test_prices_add_up_to_the_weight():
    graph = DynamicMatching("exact", bipartite=True, objective="max-weight")
    graph.apply([("+", 1, "a", 2.5), ("+", 2, "a", 4), ("+", 2, "b", 1)])
    prices = [
        graph.explain(v, side).price for side, vs in (("left", (1, 2)), ("right", "ab")) for v in vs
    ]
    assert sum(prices) == graph.report().weight == 4


def test_a_driver_moves_in_one_batch():
    graph = DynamicMatching("exact", bipartite=True)
    graph.apply([("+", 1, 1), ("+", 2, 1), ("+", 1, 2)])
    result = graph.apply([("remove", 1, "right"), ("+", 3, 1), ("remove", "nobody", "left")])
    assert (result.applied, result.ignored, result.version) == (2, 1, 6)
    assert sorted(graph.matching()) == [(1, 2), (3, 1)]
    assert graph.apply(np.array([[8, 1, 1]])).applied == 1
    assert graph.matching() == [(3, 1)]


@pytest.mark.parametrize(
    ("bipartite", "row"),
    [
        (True, ("remove", 1)),
        (True, ("remove", 1, "up")),
        (True, ("remove", None, "left")),
        (False, ("remove", 1, "left")),
        (False, ("remove", 1, 5)),
    ],
)
def test_a_removal_that_is_unclear_changes_nothing(bipartite, row):
    graph = DynamicMatching(bipartite=bipartite)
    with pytest.raises(InputError, match="position 1"):
        graph.apply([("+", 1, 2), row])
    assert graph.report().version == 0


@pytest.mark.parametrize(
    "arguments", [{"limit": 0}, {"limit": 1.5}, {"side": "left"}, {"vertex": 1.5}]
)
def test_a_bad_take_changes_nothing(arguments):
    graph = DynamicMatching()
    graph.insert(1, 2)
    with pytest.raises(InputError):
        graph.take(**arguments)
    assert (graph.report().version, graph.takes()) == (1, [])


def test_the_wall_clock_expires_edges_of_a_quiet_graph(monkeypatch):
    now = 1.7e9
    monkeypatch.setattr(time, "time", lambda: now)
    graph = DynamicMatching("exact", window=60, clock="wall")
    assert graph.apply([("+", 8, 9, now - 60)]).late == 1
    graph.insert(1, 2)
    graph.insert(3, 4, time=now + 10_000)
    now += 30
    graph.insert(5, 6)
    assert graph.apply([("+", 8, 9, now - 61)]).late == 1
    now += 31
    graph = pickle.loads(pickle.dumps(graph))
    assert [take.pair for take in graph.take(5)] == [(5, 6)]
    now += 30
    graph.release(graph.takes()[0].id)
    assert graph.report().edges == 0
    for window in (None, "5 updates"):
        with pytest.raises(InputError, match="needs a window"):
            DynamicMatching(window=window, clock="wall")


@pytest.mark.parametrize("objective", ["max-size", "max-weight"])
@pytest.mark.parametrize("count", [1, 32, 33, 500])
def test_a_snapshot_keeps_the_ages_of_held_vertices_without_edges(objective, count):
    graph = DynamicMatching("exact", objective=objective)
    rows = [("+", 2 * at, 2 * at + 1, 1)[: 3 + (objective != "max-size")] for at in range(count)]
    graph.apply(rows)
    takes = graph.take(count)
    graph.apply([("remove", u) for _, u, *_ in rows])
    graph = pickle.loads(pickle.dumps(graph))
    assert graph.takes() == takes
    graph.apply(rows[::-1])
    for take in takes[::-1]:
        graph.release(take.id)
    assert [set(take.pair) for take in graph.take(count)] == [set(row[1:3]) for row in rows]


@pytest.mark.parametrize("mode", sorted(MODES))
def test_a_recorded_take_is_replayed_without_the_phases_before_it(mode):
    rng = random.Random(mode)
    live, twin = Tracker(Settings(mode=mode)), Tracker(Settings(mode=mode))
    for _ in range(150):
        batch = update_batch(
            [(rng.choice("++-"), rng.randrange(60), rng.randrange(60)) for _ in "abc"]
        )
        live.apply(batch)
        twin.apply(batch)
        for take in live.take(rng.choice([1, 3]), None, None) if rng.random() < 0.2 else []:
            assert twin.takes.retake(take.pair) == take
        for take in live.open_takes()[3:]:
            for tracker in (live, twin):
                tracker.takes.end(take.id, take.id % 2 == 0)
    edges = [nx.Graph(tracker.first_edges(10**6).rows.pairs()) for tracker in (live, twin)]
    assert nx.utils.graphs_equal(*edges)
    assert twin.report().size <= maximum_size(edges[0]) <= twin.report().upper


@pytest.mark.parametrize("held", [0, 2])
@pytest.mark.parametrize("bipartite", [False, True])
def test_a_restored_graph_serves_in_the_same_order(bipartite, held):
    rng = random.Random(held)
    labels = [*range(600), *range(10**12, 10**12 + 600), *map("v{}".format, range(600))]
    live, twin = (Tracker(Settings(mode="maximal", bipartite=bipartite)) for _ in "ab")
    rng.shuffle(labels)
    live.apply(update_batch([("+", *labels[at : at + 2]) for at in range(0, len(labels), 2)]))
    # These arrive again, so that ages and ids differ in order.
    for op in "-+":
        live.apply(update_batch([(op, *labels[at : at + 2]) for at in range(0, len(labels), 6)]))
    if held:
        live.take(held, None, None)
    twin.restore(live.snapshot())
    served = [[set(take.pair) for take in one.take(900, None, None)] for one in (live, twin)]
    assert served[0] == served[1]
    assert len(served[0]) == 900 - held


def test_a_snapshot_without_ages_serves_in_the_order_of_its_edges():
    graph, _ = random_graph(50, 80, mode="exact")
    snapshot = replace(graph._tracker.snapshot(), ages=None)
    tracker = Tracker(Settings(mode="exact"))
    tracker.restore(snapshot)
    assert snapshot.edges.pairs()[0][0] in tracker.take(1, None, None)[0].pair
