"""Edmonds' alternating forest, kept alive while the graph and the matching change.

Every free vertex roots a tree. Scanning an even vertex grows its tree, shrinks a blossom, or finds
an augmenting path into another tree; blossoms are labelled and expanded as in Gabow (1976). A
change that breaks a tree dissolves or freezes (`frozen.py`) that tree alone, and puts what must be
looked at again in a queue. The invariant, for each edge from an even u that is not queued:

    its other end is in u's blossom, or odd, or queued,

and the other end is SHARED unless both lie in one tree. Every free vertex with an edge is a root
or queued. So the odd and the queued vertices together are a Tutte–Berge barrier that proves
μ ≤ |M| + queue length, at every moment and not only when the search has finished.

One even vertex may be `parked`: its tree does not grow from it. That costs the bound nothing. The
unlabelled vertices are matched among themselves, so with its blossom they make one odd set.

Dissolving a tree costs less than growing it did. `search.py` decides how far to run.
"""

import cython
import numpy as np
from cython.cimports.dynmatch.exact.forest import (
    BRIDGE_END,
    BRIDGED,
    EVEN,
    FROZEN,
    LABEL,
    MARKED,
    ODD,
    QUEUED,
    RETIRED,
    SHARED,
    UNLABELED,
    Node,
    Nodes,
)
from cython.cimports.dynmatch.exact.frozen import break_tree, freeze_vertex, may_freeze
from cython.cimports.dynmatch.exact.paths import adopt, revive
from cython.cimports.dynmatch.graph.native import (
    Byte,
    ByteArray,
    Bytes,
    Int,
    Ints,
    Long,
    Word,
    neighbors,
    prefetch,
)
from numpy.typing import NDArray

from dynmatch.exact.matching import Matching
from dynmatch.graph.memory import Buffer
from dynmatch.graph.store import Graph


class Forest:
    """Starts from any matching of the graph, and changes it in place."""

    def __init__(self, graph: Graph, matching: Matching) -> None:
        if matching.capacity < graph.capacity:
            raise ValueError("the matching has fewer vertices than the graph")
        self.graph = graph
        self.matching = matching
        self.state_memory, self.node_memory, self.bridge_memory = Buffer(), Buffer(), Buffer()
        self.queue_memory, self.stack_memory = Buffer(), Buffer()
        self.capacity: Int = 0
        self.queue_mask: Word = 0
        self.head: Word = 0
        self.tail: Word = 0
        self.parked: Int = -1
        self.retired: Int = -1
        self.freed: Int = -1
        self.in_rounds = False
        self.dissolved: Long = 0
        self.walked: Long = 0
        self.frozen: Long = 0
        self.frozen_trees: Long = 0
        self.frozen_degrees: Long = 0
        self.rest: Int = 0
        self.last_rest: Int = 0
        self.work: Long = 0
        self.most_degree: cython.double = 4
        # The search first thinks of parking after this much work, and goes over to rounds once it
        # has dissolved each vertex this many times.
        self.first_review: Long = 128
        self.regrowth_limit: Long = 2
        # Broken trees freeze once this much work is done. By default they never do.
        self.freeze_from: Long = 1 << 62
        self.reserve(max(graph.capacity, 1))
        v: Int
        for v in range(graph.capacity):
            if matching.mate[v] < 0 and graph.vertices[v].degree:
                self.enqueue(v)

    def reserve(self, capacity: Int) -> cython.int:
        if capacity <= self.capacity:
            return 0
        count: cython.size_t = capacity
        self.state: Bytes = cython.cast(Bytes, self.state_memory.reserve(count))
        self.nodes: Nodes = cython.cast(
            Nodes, self.node_memory.reserve(count * cython.sizeof(Node))
        )
        self.bridges: Ints = cython.cast(Ints, self.bridge_memory.reserve(8 * count))
        self.stack: Ints = cython.cast(Ints, self.stack_memory.replace(8 * count + 16))
        slots: Word = self.queue_mask + 1
        while slots < count:
            slots *= 2
        self.queue: Ints = cython.cast(Ints, self.queue_memory.reserve(4 * slots))
        at: Word
        for at in range(self.head, self.tail):
            self.queue[at & (slots - 1)] = self.queue[at & self.queue_mask]
        self.queue_mask = slots - 1
        self.capacity = capacity
        return 0

    def bound(self) -> Long:
        """What the barrier proves about μ."""
        return self.matching.size + (self.tail - self.head)

    def barrier(self) -> NDArray[np.bool_]:
        result = np.zeros(self.graph.capacity, np.uint8)
        inside: ByteArray = result
        v: Int
        for v in range(self.graph.capacity):
            inside[v] = self.state[v] & LABEL == ODD or self.state[v] & QUEUED != 0
        return result.view(np.bool_)

    def enqueue(self, v: Int) -> None:
        if not self.state[v] & QUEUED:
            self.state[v] |= QUEUED
            self.queue[self.tail & self.queue_mask] = v
            self.tail += 1

    def prefetch_ends(self, u: Int, v: Int) -> None:
        prefetch(self.state + u)
        prefetch(self.state + v)
        prefetch(self.nodes + u)
        prefetch(self.nodes + v)

    def edge_inserted(self, u: Int, v: Int) -> None:
        if self.state[u] & LABEL != EVEN:
            u, v = v, u
        if self.state[v] == UNLABELED and self.matching.mate[v] < 0:
            self.enqueue(v)
        if self.state[u] == UNLABELED and self.matching.mate[u] < 0:
            self.enqueue(u)
        if self.state[u] & LABEL != EVEN:
            return
        if self.state[v] & LABEL == ODD:
            self.state[v] |= SHARED
        elif self.state[v] & LABEL != EVEN or self.base_of(u) != self.base_of(v):
            # Looking at either end again settles the edge, so take the cheaper.
            if self.graph.vertices[u].degree < self.graph.vertices[v].degree:
                v = u
            self.state[v] |= SHARED
            self.enqueue(v)

    def edge_deleted(self, u: Int, v: Int) -> None:
        """For an unmatched edge. A matched one is reported through `mate_changed`."""
        first: Byte = self.state[u]
        second: Byte = self.state[v]
        if not (first & LABEL and second & LABEL) or (first | second) & FROZEN:
            return
        if self.nodes[u].root == self.nodes[v].root and (
            (first & (ODD | BRIDGED) and self.nodes[u].parent == v)
            or (second & (ODD | BRIDGED) and self.nodes[v].parent == u)
            or first & second & BRIDGE_END
        ):
            break_tree(self, self.nodes[u].root)

    def mate_changed(self, v: Int) -> None:
        if self.state[v] & FROZEN:
            freeze_vertex(self, v)
        elif self.state[v] & LABEL:
            break_tree(self, self.nodes[v].root)
        partner: Int = self.matching.mate[v]
        if partner >= 0:
            if self.state[partner] & ~self.state[v] & FROZEN:
                self.unlabel(partner)
        elif self.state[v] & LABEL:
            self.freed = v
        elif self.graph.vertices[v].degree:
            self.enqueue(v)

    def unpark(self) -> cython.bint:
        """Let the parked vertex grow, and say if there was one."""
        parked: Int = self.parked
        self.parked = -1
        if parked < 0 or self.state[parked] & LABEL != EVEN:
            return False
        self.state[parked] |= SHARED
        self.enqueue(parked)
        return True

    def step(self) -> None:
        """Settle the first queued vertex."""
        v: Int = self.queue[self.head & self.queue_mask]
        self.head += 1
        self.work += 1
        self.state[v] &= ~QUEUED
        if self.state[v] & LABEL == UNLABELED:
            is_free: cython.bint = self.matching.mate[v] < 0
            if self.state[v] & SHARED and (not is_free or may_freeze(self)) and adopt(self, v):
                return
            if is_free:
                self.plant(v)
        elif self.state[v] & (LABEL | FROZEN) == EVEN | FROZEN:
            revive(self, v)
        if self.state[v] & LABEL == EVEN:
            self.scan(v)

    def plant(self, v: Int) -> None:
        self.state[v] |= EVEN
        self.nodes[v].root = self.nodes[v].parent = self.nodes[v].base = v
        self.nodes[v].next_member = -1

    def scan(self, u: Int) -> None:
        state: Bytes = self.state
        items: Ints = neighbors(self.graph.vertices + u)
        degree: Int = self.graph.vertices[u].degree
        nodes: Nodes = self.nodes
        root: Int = nodes[u].root
        base: Int = self.base_of(u)
        at: Int
        for at in range(degree):
            v: Int = items[at]
            seen: Byte = state[v]
            # Nearly all edges of a large tree need nothing, and one branch lets them pass.
            if (seen & (ODD | SHARED) == ODD | SHARED) | (
                (seen & LABEL == EVEN) & (nodes[v].base == base)
            ):
                continue
            if seen & FROZEN:
                revive(self, v)
                seen = state[v]
            if seen & ODD:
                # Retired vertices come here too, and keep the root that they had.
                if nodes[v].root != root:
                    state[v] = seen | SHARED
            elif not seen & EVEN and self.matching.mate[v] >= 0:
                if u != self.parked:
                    self.attach(u, v)
            elif not seen & EVEN or nodes[v].root != root:
                self.work += at
                self.augment(u, v)
                return
            elif self.base_of(v) != base:
                base = self.common_base(u, v)
                state[u] |= BRIDGE_END
                state[v] |= BRIDGE_END
                state[base] |= BRIDGE_END
                self.shrink(u, v, base)
                self.shrink(v, u, base)
        self.work += degree
        state[u] &= ~SHARED

    def attach(self, u: Int, v: Int) -> None:
        """Add v and its mate to the tree, below the even vertex u."""
        partner: Int = self.matching.mate[v]
        root: Int = self.nodes[u].root
        self.state[v] |= ODD
        self.state[partner] |= EVEN
        self.nodes[v].root = self.nodes[partner].root = root
        self.nodes[v].parent = u
        self.nodes[partner].parent = v
        self.nodes[partner].base = partner
        listed: Int = root if self.state[u] & BRIDGED else u
        self.nodes[partner].next_member = self.nodes[listed].next_member
        self.nodes[listed].next_member = partner
        if self.state[v] & FROZEN:
            self.state[v] &= ~FROZEN
            self.state[partner] &= ~FROZEN
        else:
            self.enqueue(partner)

    def base_of(self, v: Int) -> Int:
        nodes: Nodes = self.nodes
        while nodes[v].base != v:
            nodes[v].base = nodes[nodes[v].base].base
            v = nodes[v].base
        return v

    def common_base(self, u: Int, v: Int) -> Int:
        """Climb from two even vertices of one tree in turn, until their paths meet."""
        count: Int = 0
        while True:
            if u >= 0:
                u = self.base_of(u)
                if self.state[u] & MARKED:
                    break
                self.state[u] |= MARKED
                self.stack[count] = u
                count += 1
                above: Int = self.matching.mate[u]
                u = self.nodes[above].parent if above >= 0 else -1
            u, v = v, u
        at: Int
        for at in range(count):
            self.state[self.stack[at]] &= ~MARKED
        return u

    def shrink(self, u: Int, v: Int, base: Int) -> None:
        """Put the path from u up to `base` into the blossom that the edge (u, v) closes."""
        below: Int = self.base_of(u)
        while below != base:
            odd: Int = self.matching.mate[below]
            self.nodes[below].base = self.nodes[odd].base = base
            self.state[odd] = (self.state[odd] & ~LABEL) | EVEN | BRIDGED
            self.bridges[2 * cython.cast(Long, odd)] = u
            self.bridges[2 * cython.cast(Long, odd) + 1] = v
            self.enqueue(odd)
            below = self.base_of(self.nodes[odd].parent)

    def augment(self, u: Int, v: Int) -> None:
        """Flip the path through the even u and v, which is even in another tree or just free."""
        # Mates are labelled together or not at all, so v must share the fate of u's tree.
        if self.state[v] & LABEL == UNLABELED:
            self.plant(v)
        self.flip(u, v)
        if self.in_rounds:
            self.retire(self.nodes[u].root)
            self.retire(self.nodes[v].root)
        else:
            # Its scan was cut short, so an even neighbour in its own tree may not know of it.
            if self.state[u] & BRIDGED:
                self.state[u] |= SHARED
            break_tree(self, self.nodes[u].root)
            break_tree(self, self.nodes[v].root)

    def flip(self, u: Int, v: Int) -> None:
        self.matching.size += 1
        self.rematch(u, v)
        self.rematch(v, u)

    def rematch(self, v: Int, partner: Int) -> None:
        """Give the even vertex v a new mate, and flip its path to the root."""
        mate: Ints = self.matching.mate
        is_trailed: cython.bint = self.matching.trail is not None
        depth: Long = 0
        while True:
            old: Int = mate[v]
            if is_trailed:
                self.matching.note_mate(v, partner)
            mate[v] = partner
            if old < 0 or mate[old] != v:
                if depth == 0:
                    return
                depth -= 2
                v, partner = self.stack[depth], self.stack[depth + 1]
            elif self.state[v] & BRIDGED:
                bridge: Ints = self.bridges + 2 * cython.cast(Long, v)
                v, partner = bridge[0], bridge[1]
                self.stack[depth] = partner
                self.stack[depth + 1] = v
                depth += 2
            else:
                if is_trailed:
                    self.matching.note_mate(old, self.nodes[old].parent)
                v = mate[old] = self.nodes[old].parent
                partner = old

    def dissolve(self, first: Int) -> None:
        """Unlabel a list of members, and queue those that another tree may have to take in."""
        v: Int = first
        while v >= 0:
            self.unlabel(v)
            self.unlabel(self.nodes[v].parent)
            self.dissolved += 2
            v = self.nodes[v].next_member
        if self.matching.mate[first] < 0:
            self.enqueue(first)

    def unlabel(self, v: Int) -> None:
        self.state[v] &= QUEUED | SHARED
        if self.state[v] & SHARED:
            self.enqueue(v)

    def retire(self, root: Int) -> None:
        """Keep a tree that has augmented out of the search until the round ends."""
        v: Int = root
        while True:
            self.state[v] |= RETIRED
            self.state[self.nodes[v].parent] |= RETIRED
            if self.nodes[v].next_member < 0:
                break
            v = self.nodes[v].next_member
        self.nodes[v].next_member = self.retired
        self.retired = root

    def end_round(self) -> None:
        if self.retired >= 0:
            self.dissolve(self.retired)
            self.retired = -1
