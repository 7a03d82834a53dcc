"""Keeps the labels of a broken tree, so that it need not be grown again.

The barrier asks only that the neighbours of even vertices be odd, not that a path lead from a free
vertex to each. So when a tree that had finished growing breaks, its pairs stay as they are, FROZEN:
one end odd and the other even, in no tree. Deleting an unmatched edge among them costs nothing. A
frozen vertex may have lost its right to its label; `paths.py` finds out when the search needs it.

Where searches dissolve more than is frozen, the labels change too fast to be worth keeping. Nor
does it pay to keep small trees without hubs, which grow again faster than they are revived.

Blossoms are never frozen, and frozen odd vertices are always SHARED.
"""

import cython
from cython.cimports.dynmatch.exact.forest import (
    BRIDGE_END,
    BRIDGED,
    EVEN,
    FROZEN,
    LABEL,
    ODD,
    QUEUED,
    SHARED,
    Forest,
    Nodes,
)
from cython.cimports.dynmatch.graph.native import Int

FEW_VERTICES = cython.declare(Int, 256)
FEW_TREES = cython.declare(Int, 64)
SMALL_TREE = cython.declare(Int, 16)
LOW_DEGREE = cython.declare(Int, 4)
TRIFLING_REST = cython.declare(Int, 8)
LONGEST_REST = cython.declare(Int, 64)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_growing(forest: Forest, v: Int) -> cython.bint:
    """Whether v waits for its first scan, and not just for a look at a new edge."""
    return forest.state[v] & (EVEN | QUEUED | SHARED) == EVEN | QUEUED


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_single(forest: Forest, v: Int) -> cython.bint:
    """Whether v is even and in no blossom."""
    seen: Int = forest.state[v]
    return seen & (LABEL | BRIDGED | BRIDGE_END) == EVEN and (
        seen & FROZEN != 0 or forest.nodes[v].base == v
    )


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_trifling(forest: Forest) -> cython.bint:
    """Whether many trees were frozen, and they were small and held no hubs."""
    return (
        forest.frozen_trees > FEW_TREES
        and forest.frozen < SMALL_TREE * forest.frozen_trees
        and forest.frozen_degrees < LOW_DEGREE * forest.frozen_trees
    )


def may_freeze(forest: Forest) -> cython.bint:
    return not (forest.rest or forest.in_rounds) and forest.work >= forest.freeze_from


def review_freezing(forest: Forest) -> None:
    """After a search: rest from freezing if it did not pay, and for longer each time in a row."""
    if forest.rest:
        forest.rest -= 1
    elif is_trifling(forest):
        forest.rest = forest.last_rest = min(3 * forest.last_rest + TRIFLING_REST, LONGEST_REST)
    elif forest.dissolved > forest.frozen + FEW_VERTICES:
        forest.rest = forest.last_rest = min(3 * forest.last_rest + 1, LONGEST_REST)
    else:
        forest.last_rest = 0
    forest.frozen = forest.frozen_trees = forest.frozen_degrees = 0


def break_tree(forest: Forest, root: Int) -> None:
    """Freeze a tree if it has finished growing, and else dissolve it."""
    nodes: Nodes = forest.nodes
    v: Int = root
    if may_freeze(forest):
        while v >= 0 and not (is_growing(forest, v) or is_growing(forest, nodes[v].parent)):
            v = nodes[v].next_member
    if v >= 0:
        forest.dissolve(root)
        return
    forest.frozen_trees += 1
    v = nodes[root].next_member
    if v >= 0:
        forest.frozen_degrees += forest.graph.vertices[nodes[v].parent].degree
    v = root
    while v >= 0:
        above: Int = nodes[v].parent
        following: Int = nodes[v].next_member
        freeze_vertex(forest, v)
        freeze_vertex(forest, above)
        forest.frozen += 2
        v = following


def freeze_vertex(forest: Forest, v: Int) -> None:
    """Keep the label of a vertex that has no tree any more, if its mate's label fits it."""
    if v == forest.parked:
        forest.unpark()
    partner: Int = forest.matching.mate[v]
    if forest.state[v] & LABEL == ODD:
        forest.state[v] |= SHARED
        if partner >= 0 and is_single(forest, partner):
            forest.state[v] |= FROZEN
            return
    elif is_single(forest, v):
        if partner < 0:
            forest.state[v] &= ~FROZEN
            forest.plant(v)
            return
        if forest.state[partner] & LABEL == ODD:
            forest.state[v] |= FROZEN
            return
    forest.unlabel(v)
    if partner < 0:
        forest.enqueue(v)


def thaw(forest: Forest) -> None:
    """Unlabel all that is frozen, for the trees to take in what they can reach."""
    v: Int
    for v in range(forest.graph.capacity):
        if forest.state[v] & FROZEN:
            forest.unlabel(v)
