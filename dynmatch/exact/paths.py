"""Looks for one alternating path by walking breadth first from both its ends.

A walk only marks vertices and knows no blossoms, so it costs a fraction of growing a tree over the
same ground and dissolving it. Of two walks, the one with the smaller frontier goes on. Only the
path that they find enters the forest.
"""

import cython
from cython.cimports.dynmatch.exact.forest import (
    BRIDGE_END,
    BRIDGED,
    EVEN,
    FROZEN,
    LABEL,
    MARKED,
    ODD,
    QUEUED,
    SHARED,
    UNLABELED,
    Forest,
)
from cython.cimports.dynmatch.exact.paths import Steps, Walk, WalkPointer
from cython.cimports.dynmatch.graph.native import (
    Byte,
    Bytes,
    Int,
    Ints,
    Long,
    mix,
    neighbors,
    prefetch,
)

# The vertices that walks cross are in no blossom, so those flags are free to tell two walks apart.
MARKS = cython.declare(Byte, MARKED | BRIDGED | BRIDGE_END)
LOOKAHEAD = cython.declare(Int, 4)
STEPS_WITH_GIL = cython.declare(Int, 1 << 11)
# Most walks back to a tree end before a second walk could help.
STEPS_ALONE = cython.declare(Int, 8)


def first_to_try(forest: Forest, v: Int) -> Int:
    """Varying this spreads the orphans over the trees, and spares a hub its dull prefix."""
    return ((mix(v + forest.matching.mate[v]) >> 32) * forest.graph.vertices[v].degree) >> 32


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def begin(
    forest: Forest, walk: WalkPointer, is_second: cython.bint, v: Int, enters: Byte
) -> cython.void:
    walk.steps = cython.cast(Steps, forest.stack) + is_second * (forest.capacity // 2 + 1)
    walk.steps[0].vertex = v
    walk.done, walk.count, walk.end = 0, 1, -1
    walk.enters = enters
    walk.mark = MARKED | (BRIDGED if is_second else BRIDGE_END)
    walk.seeks_tree = enters == FROZEN | EVEN


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def advance(forest: Forest, walk: WalkPointer) -> cython.void:
    """Go on from the next step, or stay there if it has a neighbour that ends the walk."""
    state: Bytes = forest.state
    mate: Ints = forest.matching.mate
    steps: Steps = walk.steps
    count: Int = walk.count
    enters: Byte = walk.enters
    other_mark: Byte = walk.mark ^ (BRIDGED | BRIDGE_END)
    at: Int
    v: Int
    if walk.done + LOOKAHEAD < count:
        v = steps[walk.done + LOOKAHEAD].vertex
        for at in range(
            0 if forest.graph.vertices[v].capacity else forest.graph.vertices[v].degree
        ):
            prefetch(mate + forest.graph.vertices[v].slots[at])
            prefetch(state + forest.graph.vertices[v].slots[at])
    v = steps[walk.done].vertex
    items: Ints = neighbors(forest.graph.vertices + v)
    degree: Int = forest.graph.vertices[v].degree
    at = first_to_try(forest, v) if forest.graph.vertices[v].capacity else 0
    looked: Int
    for looked in range(degree):
        v = items[at]
        at = at + 1 if at + 1 < degree else 0
        seen: Byte = state[v] & ~(QUEUED | SHARED)
        if seen == enters and mate[v] >= 0:
            state[v] |= MARKED
            state[mate[v]] |= walk.mark
            prefetch(forest.graph.vertices + mate[v])
            steps[count].vertex, steps[count].before = mate[v], walk.done
            count += 1
        elif (
            (seen == enters)
            | (seen & MARKS == other_mark)
            | (walk.seeks_tree & (seen & (LABEL | FROZEN) == EVEN))
        ):
            walk.count, walk.end = count, v
            forest.work += looked + 1
            return
    walk.count = count
    walk.done += 1
    forest.work += degree + 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def take_turns(forest: Forest, one: WalkPointer, two: WalkPointer, most: Int) -> cython.bint:
    """Whether the walks came to their end within so many steps."""
    while one.end < 0 and two.end < 0 and one.done < one.count:
        frontier: Int = two.count - two.done
        # Only a walk back to a tree can succeed alone.
        if not frontier and not one.seeks_tree:
            break
        if one.done + two.done >= most:
            return False
        advance(forest, two if 0 < frontier < one.count - one.done else one)
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def meet(forest: Forest, one: WalkPointer, two: WalkPointer) -> cython.bint:
    """Whether the walks found a path. Each then stands at its last step on it, or has no steps."""
    start: Long = forest.work
    if not take_turns(forest, one, two, STEPS_WITH_GIL):
        with cython.nogil:
            take_turns(forest, one, two, forest.capacity + 2)
    forest.walked += forest.work - start
    unmark(forest, one)
    unmark(forest, two)
    if two.end >= 0:
        one, two = two, one
    if one.end < 0:
        return False
    two.done = two.count - 1
    while two.done >= 0 and two.steps[two.done].vertex != one.end:
        two.done -= 1
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def unmark(forest: Forest, walk: WalkPointer) -> cython.void:
    at: Int
    for at in range(walk.count):
        v: Int = walk.steps[at].vertex
        if forest.state[v] & MARKED:
            forest.state[v] &= ~MARKS
            if forest.matching.mate[v] >= 0:
                forest.state[forest.matching.mate[v]] &= ~MARKED


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def grow_along(forest: Forest, walk: WalkPointer) -> Int:
    """Grow the tree at a walk's start up to the step where it stands, and return that vertex."""
    steps: Steps = walk.steps
    following: Int = -1
    at: Int = walk.done
    while at > 0:
        before: Int = steps[at].before
        steps[at].before = following
        following, at = at, before
    u: Int = steps[0].vertex
    while following >= 0:
        forest.attach(u, forest.matching.mate[steps[following].vertex])
        u, following = steps[following].vertex, steps[following].before
    return u


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def walk_to_tree(forest: Forest, v: Int) -> Int:
    """Grow a tree through frozen pairs up to a neighbour of v, and return that; or −1.

    A second walk comes to meet it from the vertex that became free last. If they fail, no tree can
    reach the pairs that the first has crossed, and those lose their labels.
    """
    first = cython.declare(Walk)
    second = cython.declare(Walk)
    back: WalkPointer = cython.cast(WalkPointer, cython.address(first))
    forth: WalkPointer = cython.cast(WalkPointer, cython.address(second))
    begin(forest, back, False, v, FROZEN | EVEN)
    begin(forest, forth, True, forest.freed, FROZEN | ODD)
    forest.state[v] |= back.mark
    if forest.state[v] & FROZEN:
        forest.state[forest.matching.mate[v]] |= MARKED
    forth.count = 0
    if not take_turns(forest, back, forth, STEPS_ALONE) and forest.freed >= 0:
        forth.count = forest.state[forest.freed] & (LABEL | FROZEN) == EVEN
        forest.freed = -1
    at: Int
    if not meet(forest, back, forth):
        for at in range(back.count):
            v = back.steps[at].vertex
            if forest.state[v] & FROZEN:
                forest.state[v] &= ~SHARED
                forest.unlabel(v)
                forest.unlabel(forest.matching.mate[v])
        return -1
    u: Int = grow_along(forest, forth) if forth.done >= 0 else back.end
    at = back.done
    while at > 0:
        forest.attach(u, back.steps[at].vertex)
        u, at = forest.matching.mate[back.steps[at].vertex], back.steps[at].before
    return u


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def even_neighbor(forest: Forest, v: Int) -> Int:
    """A neighbour that is even in a tree, or can be made so; or −1."""
    items: Ints = neighbors(forest.graph.vertices + v)
    degree: Int = forest.graph.vertices[v].degree
    at: Int = first_to_try(forest, v)
    has_frozen: cython.bint = False
    looked: Int
    for looked in range(degree):
        seen: Byte = forest.state[items[at]] & (LABEL | FROZEN)
        if seen == EVEN:
            forest.work += looked
            return items[at]
        has_frozen |= seen == FROZEN | EVEN
        at = at + 1 if at + 1 < degree else 0
    forest.work += degree
    return walk_to_tree(forest, v) if has_frozen else -1


def adopt(forest: Forest, v: Int) -> cython.bint:
    """Hang an unlabelled vertex from any even neighbour, or augment there if it is free."""
    u: Int = even_neighbor(forest, v)
    if u < 0:
        forest.state[v] &= ~SHARED
    elif forest.matching.mate[v] >= 0:
        forest.attach(u, v)
    else:
        forest.state[v] |= FROZEN | ODD
        forest.flip(u, v)
        forest.mate_changed(u)
    return u >= 0


def revive(forest: Forest, even: Int) -> None:
    """Put a frozen pair into a tree, or else unlabel it."""
    odd: Int = forest.matching.mate[even]
    u: Int = even_neighbor(forest, odd)
    # The odd end has a frozen neighbour, its mate. So a failure has walked, and unlabelled both.
    if u >= 0:
        forest.attach(u, odd)


def join(forest: Forest, u: Int, v: Int) -> cython.bint:
    """Augment from two free unlabelled vertices and say so, if that needs no blossom."""
    first = cython.declare(Walk)
    second = cython.declare(Walk)
    one: WalkPointer = cython.cast(WalkPointer, cython.address(first))
    two: WalkPointer = cython.cast(WalkPointer, cython.address(second))
    begin(forest, one, False, u, UNLABELED)
    begin(forest, two, True, v, UNLABELED)
    forest.state[u] |= one.mark
    forest.state[v] |= two.mark
    if not meet(forest, one, two):
        return False
    if two.end >= 0:
        one, two = two, one
    forest.plant(one.steps[0].vertex)
    if two.done >= 0:
        forest.plant(two.steps[0].vertex)
    # A walk may also have come upon a third free vertex.
    forest.augment(grow_along(forest, one), grow_along(forest, two) if two.done >= 0 else one.end)
    return True
