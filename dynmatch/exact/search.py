"""Runs the blossom search until the matching is proven good enough.

Trees normally break as soon as they augment, and their neighbours take over the vertices at once.
That is best while trees are small. Two measures, both set off by the work done, deal with giant
ones. When much has been dissolved and grown again, or walked over, the search goes over to rounds,
in which nothing is frozen and a tree that augments stays out of use until the queue is empty. And a
young tree that grows on alone is cut back to the vertex by which it entered open ground, and parked
there: with no second tree to meet, it could only confirm the bound, usually by shrinking a giant
blossom.

With ε > 0 some vertices may stay queued. Those are best the even ones of highest degree: they cost
the most to scan, and new edges at a queued vertex need no look.
"""

import cython
from cython.cimports.dynmatch.exact.forest import EVEN, FROZEN, LABEL, QUEUED, SHARED, UNLABELED
from cython.cimports.dynmatch.exact.frozen import review_freezing, thaw
from cython.cimports.dynmatch.exact.paths import first_to_try, join
from cython.cimports.dynmatch.graph.memory import check_interrupt
from cython.cimports.dynmatch.graph.native import Int, Ints, Long, Word, neighbors, prefetch

from dynmatch.exact.forest import Forest

SAMPLES = cython.declare(Word, 16)
LOOKAHEAD = cython.declare(Word, 5)
CACHED_VERTICES = cython.declare(Int, 1 << 17)
# The degree above which vertices are put off settles where two are put off for each that is not.
DEGREE_RISE = cython.declare(cython.double, 1.001)
DEGREE_FALL = cython.declare(cython.double, 0.998)
# Walking over an edge this many times costs about as much as growing its ends again.
WALKS_A_REGROWTH = cython.declare(Long, 4)
# Short searches keep the GIL: taking it back from another thread costs more than they do.
WORK_WITH_GIL = cython.declare(Long, 1 << 12)
WORK_BETWEEN_INTERRUPTS = cython.declare(Long, 1 << 22)
STEPS_BETWEEN_INTERRUPTS = cython.declare(Word, 1 << 16)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def bottleneck(forest: Forest) -> Int:
    """An even vertex that most of the frontier hangs from, or −1 unless one tree grows alone."""
    found: Int = -1
    evens: Word = 0
    stride: Word = (forest.tail - forest.head) // SAMPLES + 1
    at: Word
    for at in range(forest.head, forest.tail):
        v: Int = forest.queue[at & forest.queue_mask]
        if forest.state[v] & (LABEL | FROZEN) == EVEN:
            if found >= 0 and forest.nodes[v].root != forest.nodes[found].root:
                return -1
            if evens % stride == 0:
                found = forest.common_base(v if found < 0 else found, v)
            evens += 1
        elif forest.state[v] & LABEL == UNLABELED and forest.matching.mate[v] < 0:
            return -1
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def is_worth_cutting(forest: Forest, neck: Int, work: Long) -> cython.bint:
    """Whether this much work could have grown the tree, and half of it hangs from its neck."""
    stride: Long = work // (8 * SAMPLES) + 1
    lead: Long = 0
    count: Long = 0
    member: Int = forest.nodes[neck].root
    while member >= 0 and 2 * count < work:
        count += 1
        if count % stride == 0:
            lead += 1 if forest.common_base(neck, member) == neck else -1
        member = forest.nodes[member].next_member
    return member < 0 and lead >= 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def review_parking(forest: Forest, work: Long) -> cython.bint:
    """Cut back a lone young tree and say so, or let the parked vertex grow to meet another tree."""
    if forest.unpark():
        return False
    neck: Int = bottleneck(forest) if forest.retired < 0 else -1
    if neck < 0 or not is_worth_cutting(forest, neck, work):
        return False
    forest.parked = neck
    forest.dissolve(forest.nodes[neck].root)
    return True


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def look_ahead(forest: Forest, puts_off: cython.bint) -> cython.void:
    """Start to load the queued vertices, and a little later their neighbours."""
    if forest.tail - forest.head <= 2 * LOOKAHEAD:
        return
    v: Int = forest.queue[(forest.head + 2 * LOOKAHEAD) & forest.queue_mask]
    prefetch(forest.graph.vertices + v)
    prefetch(forest.nodes + v)
    prefetch(forest.matching.mate + v)
    prefetch(forest.state + v)
    if forest.graph.active < CACHED_VERTICES:
        return
    v = forest.queue[(forest.head + LOOKAHEAD) & forest.queue_mask]
    if puts_off and is_costly(forest, v):
        return
    items: Ints = neighbors(forest.graph.vertices + v)
    if forest.graph.vertices[v].capacity:
        prefetch(items + first_to_try(forest, v))
        return
    at: Int
    for at in range(forest.graph.vertices[v].degree):
        prefetch(forest.state + items[at])
        prefetch(forest.nodes + items[at])
        prefetch(forest.matching.mate + items[at])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_costly(forest: Forest, v: Int) -> cython.bint:
    return forest.graph.vertices[v].degree > forest.most_degree and forest.state[v] & LABEL == EVEN


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_off(forest: Forest) -> cython.bint:
    """Send the first queued vertex to the back if it is costly, and say so."""
    v: Int = forest.queue[forest.head & forest.queue_mask]
    if not is_costly(forest, v):
        forest.most_degree = max(forest.most_degree * DEGREE_FALL, 1)
        return False
    forest.most_degree *= DEGREE_RISE
    # So its tree counts as finished, and can freeze.
    forest.state[v] |= SHARED
    forest.queue[forest.tail & forest.queue_mask] = v
    forest.head += 1
    forest.tail += 1
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def join_first_two(forest: Forest) -> cython.bint:
    """Try for a path between the first two queued vertices, if both are free and unlabelled."""
    u: Int = forest.queue[forest.head & forest.queue_mask]
    v: Int = forest.queue[(forest.head + 1) & forest.queue_mask]
    return (
        forest.state[u] == forest.state[v] == QUEUED
        and forest.matching.mate[u] & forest.matching.mate[v] < 0
        and join(forest, u, v)
    )


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def advance(
    forest: Forest, factor: cython.double, known_upper: Long, until: Long, last_two: Word
) -> cython.bint:
    """Whether the goal was reached before the count of work got to `until`."""
    while forest.work < until:
        enough: cython.double = forest.matching.size * factor
        queued: Long = forest.tail - forest.head
        bound: Long = forest.matching.size + queued
        if enough >= known_upper or (forest.retired < 0 and enough >= bound):
            return True
        if not queued:
            forest.end_round()
        elif forest.head != last_two or not join_first_two(forest):
            # If another bound is lower, the goal needs pairs, and no vertex is better left alone.
            puts_off: cython.bint = factor > 1 and bound < known_upper
            look_ahead(forest, puts_off)
            if not (puts_off and put_off(forest)):
                forest.step()
    return False


def search(
    forest: Forest, epsilon: cython.double, known_upper: Long, most_work: Long = 2**62
) -> cython.int:
    """Augment until size · (1 + ε) reaches the forest's own bound or `known_upper`.

    Returns whether it got there; it gives up after about `most_work`.
    """
    start: Long = forest.work
    review: Long = forest.first_review
    # If the last update deleted a matched edge, its ends are queued here.
    last_two: Word = forest.tail - 2
    forest.dissolved = forest.walked = 0
    try:
        while True:
            until: Long = start + min(forest.walked + review, most_work)
            until = min(until, forest.work + WORK_BETWEEN_INTERRUPTS)
            done: cython.bint
            if until - start <= WORK_WITH_GIL:
                done = advance(forest, 1 + epsilon, known_upper, until, last_two)
            else:
                with cython.nogil:
                    done = advance(forest, 1 + epsilon, known_upper, until, last_two)
            if done:
                return 1
            if forest.work - start >= most_work:
                return 0
            check_interrupt()
            if not forest.in_rounds and (
                forest.dissolved > forest.regrowth_limit * forest.graph.active
                or forest.walked > forest.regrowth_limit * WALKS_A_REGROWTH * forest.graph.edges
            ):
                forest.in_rounds = True
                thaw(forest)
            work: Long = forest.work - start - forest.walked
            if work >= review:
                review = work * (4 if review_parking(forest, work) else 2)
    finally:
        forest.in_rounds = False
        forest.end_round()
        review_freezing(forest)


def grow_in_full(forest: Forest) -> cython.int:
    """Go on where a search for a maximum matching had proven the size. This finds no more pairs."""
    forest.unpark()
    if forest.head != forest.tail:
        with cython.nogil:
            while forest.head != forest.tail:
                look_ahead(forest, False)
                forest.step()
                if forest.head % STEPS_BETWEEN_INTERRUPTS == 0:
                    check_interrupt()
    return 0
