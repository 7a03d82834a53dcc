"""The invariants of the structures that the algorithms are made of."""

import itertools
from collections import Counter

import numpy as np
import pytest

from dynmatch.exact.sample import NO_GROUP
from dynmatch.graph.randomness import derived_seed
from dynmatch.streaming.intake.chunk import Chunk
from dynmatch.streaming.kept.edges import distinct, ends, matched, pack, union
from dynmatch.streaming.kept.greedy_matchings import GreedyBMatching
from dynmatch.streaming.kept.ordering import shuffle_keys
from dynmatch.streaming.kept.short_paths import ShortPaths
from dynmatch.streaming.kept.skeleton import skeleton
from dynmatch.streaming.kept.sparsifier import Sparsifier
from dynmatch.streaming.kept.subgraph import augment
from dynmatch.streaming.kept.survey import Question, Survey
from dynmatch.streaming.kept.vertex_samples import VertexSamples
from tests.streaming.support import random_graph
from tests.support import tutte_berge

N = 60


def keys_of(edges):
    edges = np.asarray(edges)
    return pack(*edges[edges[:, 0] != edges[:, 1]].T)


def degrees_of(keys):
    return np.bincount(np.concatenate(ends(keys)), minlength=N)


@pytest.fixture(params=range(25))
def keys(request):
    return keys_of(random_graph(request.param))


@pytest.mark.parametrize("ids", [2, 3, 2**11, 2**11 + 1, 2**23, 2**30])
@pytest.mark.parametrize("count", [0, 1, 2, 3000])
def test_sets_of_keys_agree_with_numpy(ids, count):
    random = np.random.default_rng(ids + count)
    first, second, third = (keys_of(random.integers(ids, size=(count, 2))) for _ in range(3))
    assert np.array_equal(distinct(first.copy()), np.unique(first))
    assert np.array_equal(
        union(first, np.unique(second), third[:5]), np.unique([*first, *second, *third[:5]])
    )


def test_every_order_of_a_shuffle_is_about_as_likely():
    orders = Counter()
    for seed in range(2400):
        keys = np.arange(4)
        shuffle_keys(keys, derived_seed(seed))
        orders[tuple(keys)] += 1
    assert orders.keys() == set(itertools.permutations(range(4)))
    assert 60 < min(orders.values()) <= max(orders.values()) < 145


def test_the_b_matching_is_maximal_within_its_capacities(keys):
    inner = np.arange(N) % 3 == 0
    b_matching = GreedyBMatching(inner, 2, 5)
    b_matching.feed(Chunk.of(keys, N))
    kept = b_matching.edges()
    spare = np.where(inner, 2, 5) - degrees_of(kept)
    assert (spare >= 0).all()
    assert (spare == b_matching.spare_capacity()).all()
    us, vs = ends(np.setdiff1d(keys, kept))
    assert not ((inner[us] != inner[vs]) & (spare[us] > 0) & (spare[vs] > 0)).any()


@pytest.mark.parametrize("width", [1, 3, 11])
def test_a_sketch_ignores_order_and_loses_edges_only_where_it_says(keys, width):
    sketch, narrowed = VertexSamples(width, 5), VertexSamples(20, 5)
    sketch.feed(Chunk.of(keys, N))
    narrowed.feed(Chunk.of(np.tile(keys[::-1], 2), N))
    narrowed.narrow(width)
    assert np.array_equal(sketch.edges(), narrowed.edges())
    degrees = degrees_of(distinct(keys))
    assert (degrees_of(sketch.edges()) >= np.minimum(degrees, width)).all()
    assert len(sketch.edges()) <= np.minimum(degrees, width).sum()
    for each in (sketch, narrowed):
        assert np.array_equal(each.overflowed(N), degrees > width)


def test_merged_surveys_are_the_survey_of_the_whole(keys):
    groups = np.where(np.arange(N) % 7 == 6, NO_GROUP, np.arange(N) // 2 * 2).astype(np.int32)
    groups[groups % 7 == 6] = NO_GROUP
    question = Question(groups, 2, 9, counts_degrees=True)
    whole, merged = Survey(question), Survey(question)
    whole.feed(Chunk.of(keys, N))
    for part in np.array_split(keys, 3):
        survey = Survey(question)
        survey.feed(Chunk.of(part, N))
        merged.absorb(survey.findings())
    assert np.array_equal(merged.findings().degrees, degrees_of(keys))
    for field in ("sample", "overflowed", "links"):
        assert np.array_equal(getattr(whole.findings(), field), getattr(merged.findings(), field))


@pytest.mark.parametrize("beta", [2, 6, 9])
def test_h_has_no_overfull_edge_and_leaves_out_no_underfull_one(keys, beta):
    keys, sparsifier = distinct(keys), Sparsifier()
    sparsifier.rebuild(Chunk.of(keys, N), beta)
    kept, cover = sparsifier.take_edges(), sparsifier.cover(N)
    degrees = degrees_of(kept)
    assert (sum(degrees[end] for end in ends(kept)) <= beta).all()
    us, vs = ends(np.setdiff1d(keys, kept))
    assert (degrees[us] + degrees[vs] >= beta - 1).all()
    assert (cover[us] | cover[vs]).all()


def test_the_skeleton_keeps_the_barrier_that_the_search_finds(keys):
    mates, forest = augment(np.full(N, -1, np.int32), keys)
    kept = union(matched(mates), skeleton(forest))
    assert np.isin(kept, keys).all()
    assert len(kept) <= 3 * len(matched(mates))
    barrier = np.flatnonzero(augment(mates, kept)[1].barrier()).tolist()
    assert tutte_berge(np.stack(ends(keys), axis=1), barrier) == len(matched(mates))


@pytest.mark.parametrize("order", list(itertools.permutations([(0, 1), (2, 3), (4, 5)])))
def test_a_path_of_five_edges_is_found_when_its_middle_edge_comes_last(order):
    paths = ShortPaths()
    paths.restart(np.array([-1, 2, 1, 4, 3, -1], np.int32))
    paths.feed(Chunk.of(keys_of(order), 6), 0, 3)
    expected = [1, 0, 3, 2, 5, 4] if order[-1] == (2, 3) else [-1, 2, 1, 4, 3, -1]
    assert paths.mates(6).tolist() == expected


def test_a_vertex_that_has_had_a_new_mate_is_looked_at_again():
    # The first three edges pair 2 with 3, and the last then lies on a path from 9 to 8.
    mates = np.array([-1, 2, 1, 4, 3, -1, 7, 6, -1, -1], np.int32)
    paths = ShortPaths()
    paths.restart(mates)
    edges = [(0, 1), (4, 5), (2, 3), (7, 8), (2, 9), (3, 6)]
    paths.feed(Chunk.of(keys_of(edges), 10), 0, len(edges))
    assert paths.mates(10).tolist() == [1, 0, 9, 6, 5, 4, 3, 8, 7, 2]


def test_ids_out_of_range_never_reach_a_compiled_loop():
    with pytest.raises(ValueError, match="ids below 5"):
        Chunk.of(keys_of([(1, 5)]), 5)
    with pytest.raises(ValueError, match="more vertices"):
        GreedyBMatching(np.zeros(3, bool), 1, 1).feed(Chunk.of(keys_of([(1, 5)]), 6))
