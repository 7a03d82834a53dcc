"""Puts questions to an implicit graph, and never asks about a pair twice.

The pairs are taken in the order of their ranks, in *strides* of rounds. The strides double in
length, up to a limit. In each one, every run of seats meets one other run, so it
is a band of square tiles across the shuffled matrix, and a tile can be asked as a block.

What was asked is never listed. A pair is asked only if no inquiry (`inquiry.py`) covers it, and
every edge that is found is kept.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.graph.native import (
    Byte,
    ByteArray,
    Bytes,
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    Word,
)
from cython.cimports.dynmatch.sublinear.views.inquiry import LEFT_OUT
from cython.cimports.libc.string import memcmp, memcpy, memset
from numpy.typing import NDArray

from dynmatch.sublinear.budget import Budget
from dynmatch.sublinear.implicit import ImplicitGraph
from dynmatch.sublinear.views.inquiry import Inquiry
from dynmatch.sublinear.views.view import Ranks, checked_ids

# NumPy is at its fastest on rows of some thousands. Large graphs have longer strides, to have few.
LONGEST_STRIDE = 1 << 14
MOST_LONG_STRIDES = 16
# The arrays that the graph's function makes of so many pairs stay in the cache.
LISTED_PAIRS = cython.declare(Long, 1 << 15)
BLOCK_PAIRS = cython.declare(Long, 1 << 18)
# A smaller block is not worth a call of its own.
LEAST_BLOCK = cython.declare(Long, 1 << 11)
# Leaving out the pairs inside a smaller group would cost more than asking them.
LEAST_GROUP = 64


@cython.cfunc
@cython.exceptval(check=False)
def pick(values: Ints, flags: Bytes, count: Int, picked: Ints) -> Int:
    """Copy the values whose flag is set, and count them. `picked` needs room for one more."""
    size: Int = 0
    eight: Word = 0
    start: Int
    at: Int
    for start in range(0, count & -8, 8):
        memcpy(cython.address(eight), flags + start, 8)
        if eight:
            for at in range(8):
                picked[size] = values[start + at]
                size += flags[start + at]
    for at in range(count & -8, count):
        picked[size] = values[at]
        size += flags[at]
    return size


@cython.cfunc
@cython.exceptval(check=False)
def next_set(flags: Bytes, at: Long, count: Long) -> Long:
    """The position of the first flag from `at` on that is set, or else `count`."""
    eight: Word = 0
    while at + 64 <= count and not flags[at]:
        any_set: Word = 0
        word: Int
        for word in range(8):
            memcpy(cython.address(eight), flags + at + 8 * word, 8)
            any_set |= eight
        if any_set:
            break
        at += 64
    while at < count and not flags[at]:
        at += 1
    return at


@cython.cfunc
def copied(values: Ints, count: Int) -> Any:
    result = np.empty(count, np.int64)
    copy: LongArray = result
    at: Int
    for at in range(count):
        copy[at] = values[at]
    return result


@cython.cfunc
def ordered(us: Ints, vs: Ints, count: Int) -> Any:
    """The smaller end of each pair, and the larger."""
    result = np.empty(count, np.int64), np.empty(count, np.int64)
    smaller: LongArray = result[0]
    larger: LongArray = result[1]
    at: Int
    for at in range(count):
        smaller[at], larger[at] = min(us[at], vs[at]), max(us[at], vs[at])
    return result


class AskedPairs:
    """A vertex's *seat* is its position in the order of the places. `found` counts the edges.

    Pairs that are too scattered for a block wait in `us` and `vs`. They count as asked, and stay
    there until the function has answered, so nothing is lost if it raises.
    """

    def __init__(self, graph: ImplicitGraph, ranks: Ranks, budget: Budget) -> None:
        self.graph = graph
        self.broadcasts = graph.broadcasts
        self.ranks = ranks
        self.budget = budget
        size = ranks.size
        longest = min(max(ranks.rounds // MOST_LONG_STRIDES, LONGEST_STRIDE), ranks.rounds // 2)
        starts = [1 << bit for bit in range(longest.bit_length() - 1)]
        self.starts: IntArray = np.array(
            [*starts, *range(longest, ranks.rounds + 1, longest)], np.int32
        )
        self.strides: Int = len(self.starts) - 1
        self.order = ranks.shuffled()
        self.vertex_at: IntArray = self.order
        seat_of = np.empty(size, np.int32)
        seat_of[self.order] = np.arange(size, dtype=np.int32)
        self.seat_of: IntArray = seat_of
        self.waiting: ByteArray = np.zeros(size + 1, np.uint8)
        self.alike: ByteArray = np.empty(longest + 1, np.uint8)
        self.unasked: ByteArray = np.empty(longest + 1, np.uint8)
        self.rows: IntArray = np.empty(longest + 1, np.int32)
        self.columns: IntArray = np.empty(longest + 1, np.int32)
        self.us: IntArray = np.empty(max(LISTED_PAIRS, longest), np.int32)
        self.vs: IntArray = np.empty(len(self.us), np.int32)
        self.pending: Long = 0
        self.is_one_row: cython.bint = False
        # Edge i has ends 2i and 2i + 1. The ends at one vertex are linked, the latest first.
        self.ends: IntArray = np.empty(1024, np.int32)
        self.earlier: LongArray = np.empty(1024, np.int64)
        self.latest: LongArray = np.full(size, -1, np.int64)
        self.found: Long = 0
        # In the first so many strides, all pairs of the graph have been asked.
        self.settled: Byte = 0
        if self.broadcasts:
            # Once it has freed so much at a time, malloc keeps the function's temporary arrays.
            # Else it gives their pages back after each block, which can triple the time.
            np.empty(32 * BLOCK_PAIRS, np.uint8)
        self.inquiries: list[Inquiry] = []
        for side in () if graph.sides is None else (graph.sides, ~graph.sides):
            known: Inquiry = self.up_to(side, 0)
            known.farthest = self.strides
            memset(known.reach, self.strides, size)

    def up_to(self, levels: NDArray[Any], most: int) -> Inquiry:
        """An inquiry into the pairs whose levels sum to at most `most`."""
        return self.resumed(Inquiry(levels[self.order], most, False))

    def across(self, groups: NDArray[np.int32]) -> Inquiry:
        """An inquiry into the pairs of two groups, neither negative, and some inside small ones."""
        sizes = np.bincount(groups + 1, minlength=1)
        large = np.flatnonzero(sizes[1:] >= LEAST_GROUP) + 1
        large = large[np.argsort(-sizes[large], kind="stable")][: LEFT_OUT - 1]
        codes = np.zeros(len(sizes), np.uint8)
        codes[0], codes[large] = LEFT_OUT, np.arange(1, len(large) + 1)
        return self.resumed(Inquiry(codes[groups[self.order] + 1], 0, True))

    def resumed(self, fresh: Inquiry) -> Inquiry:
        """An earlier inquiry with the same rule goes on where it stopped, and spares one more."""
        past: Inquiry
        for past in self.inquiries:
            is_alike: cython.bint = past.most == fresh.most and past.grouped == fresh.grouped
            if is_alike and not memcmp(past.codes, fresh.codes, self.ranks.size):
                return past
        self.inquiries.append(fresh)
        return fresh

    def ask(self, inquiry: Inquiry, sources: NDArray[np.int32], least: Long) -> float:
        """Go on with the sources' wanted pairs, by whole strides, until `least` more are asked.

        Returns the part of the rounds in which they are all known: 1 when none is left.
        """
        is_source = np.zeros(self.ranks.size, np.bool_)
        is_source[checked_ids(sources, self.ranks.size)] = True
        seats = np.flatnonzero(is_source[self.order]).astype(np.int32)
        done: cython.double = self.ask_seats(inquiry, seats, least)
        return done / self.ranks.rounds

    def edges(self) -> NDArray[np.int32]:
        """The edges found, as two rows."""
        return np.asarray(self.ends)[: 2 * self.found].reshape(-1, 2).T

    def crossing(
        self, sources: NDArray[np.bool_], groups: IntArray, start: Long = 0
    ) -> NDArray[np.int32]:
        """Those from `start` on that run from a source to another group, none negative."""
        if not len(sources) == len(groups) == self.ranks.size or not 0 <= start <= self.found:
            raise ValueError("the sources, groups or start do not fit the graph")
        is_source: ByteArray = sources.view(np.uint8)
        edges = np.empty((2, self.found - start), np.int32)
        us: IntArray = edges[0]
        vs: IntArray = edges[1]
        count: Long = 0
        at: Long
        for at in range(start, self.found):
            end: Long = 2 * at + (not is_source[self.ends[2 * at]])
            u: Int = self.ends[end]
            v: Int = self.ends[end ^ 1]
            if is_source[u] and groups[v] >= 0 and groups[u] != groups[v]:
                us[count], vs[count] = u, v
                count += 1
        return edges[:, :count].copy()

    def has_edge(self) -> NDArray[np.bool_]:
        return np.asarray(self.latest) >= 0

    def ask_row(self, inquiry: Inquiry, v: Int, least: Long) -> Int:
        return self.ask_seats(inquiry, self.seat_of[v : v + 1], least)

    def ask_seats(self, inquiry: Inquiry, seats: IntArray, least: Long) -> Int:
        """Returns the first round in which some of their pairs may be unknown."""
        self.flush()
        self.is_one_row = seats.shape[0] == 1
        goal: Long = self.budget.probes + least
        stride: Byte = self.strides
        at: Long
        for at in range(seats.shape[0]):
            stride = min(stride, inquiry.reach[seats[at]])
        stride = max(stride, self.settled)
        while stride < self.strides and self.budget.probes + self.pending < goal:
            inquiry.farthest = max(inquiry.farthest, stride + 1)
            self.ask_stride(inquiry, seats, stride)
            stride += 1
            if inquiry.wants_all and seats.shape[0] == self.ranks.size:
                self.settled = stride
        self.flush()
        done: Int = self.starts[stride]
        return done

    def ask_stride(self, inquiry: Inquiry, seats: IntArray, stride: Byte) -> cython.int:
        side: Int = self.starts[stride + 1] - self.starts[stride]
        at: Long = 0
        while at < seats.shape[0]:
            corner: Int = self.ranks.place_of[self.vertex_at[seats[at]]] & -side
            first: Int = self.ranks.seats_below(corner ^ self.starts[stride])
            width: Int = self.ranks.seats_below((corner ^ self.starts[stride]) + side) - first
            stop: Int = self.ranks.seats_below(corner + side)
            last: Long = at
            memset(cython.address(self.waiting[seats[at]]), 0, stop - seats[at])
            while last < seats.shape[0] and seats[last] < stop:
                self.waiting[seats[last]] = inquiry.reach[seats[last]] <= stride
                last += 1
            while at < last:
                if self.waiting[seats[at]]:
                    self.budget.step()
                    self.ask_alike(inquiry, seats[at], seats[last - 1] + 1, first, width, stride)
                at += 1
        return 0

    def ask_alike(
        self, inquiry: Inquiry, row: Int, stop: Int, first: Int, width: Int, stride: Byte
    ) -> cython.int:
        """In one tile, ask `row` and all the waiting rows that lack the same columns."""
        waiting: Bytes = cython.address(self.waiting[row])
        alike: Bytes = cython.address(self.alike[0])
        unasked: Bytes = cython.address(self.unasked[0])
        rows: Ints = cython.address(self.rows[0])
        columns: Ints = cython.address(self.columns[0])
        vertices: Ints = cython.address(self.vertex_at[0])
        at: Int
        memcpy(alike, waiting, stop - row)
        inquiry.keep_alike(row, stop - row, alike, stride)
        inquiry.keep_partners(row, first, width, unasked)
        is_open: cython.bint = inquiry.room(row) >= 0
        past: Inquiry
        for past in self.inquiries:
            if not is_open:
                break
            if past.farthest > stride:
                past.keep_alike(row, stop - row, alike, stride)
                is_open = past.drop_asked(row, first, width, unasked, stride)
        for at in range(stop - row):
            waiting[at] &= ~alike[at]
        height: Int = pick(vertices + row, alike, stop - row, rows)
        count: Int = pick(vertices + first, unasked, width, columns) if is_open else 0
        while height:
            taken: Int = self.ask_block(rows, height, count) if count else height
            for at in range(taken):
                inquiry.reach[self.seat_of[rows[at]]] = stride + 1
            rows += taken
            height -= taken
        return 0

    def ask_block(self, rows: Ints, height: Int, width: Int) -> cython.int:
        """Ask some of these vertices about the first `width` of `columns`. Returns how many."""
        is_large: cython.bint = cython.cast(Long, height) * width >= LEAST_BLOCK
        is_block: cython.bint = self.broadcasts and is_large and not self.is_one_row
        left: Long = self.budget.limit - self.budget.probes - self.pending
        if left < width or (not is_block and self.pending + width > self.us.shape[0]):
            self.flush()
            if left < width:
                self.budget.charge(width)
        room: Long = BLOCK_PAIRS if is_block else self.us.shape[0] - self.pending
        height = min(height, max(min(room, left) // width, 1))
        columns: Ints = cython.address(self.columns[0])
        at: Int
        row: Int
        if not is_block:
            for row in range(height):
                us: Ints = cython.address(self.us[self.pending])
                u: Int = rows[row]
                for at in range(width):
                    us[at] = u
                memcpy(cython.address(self.vs[self.pending]), columns, width * cython.sizeof(Int))
                self.pending += width
            return height
        self.budget.spend(cython.cast(Long, height) * width)
        answers: ByteArray = self.graph._block(copied(rows, height), copied(columns, width))
        flags: Bytes = cython.address(answers[0])
        hit: Long = next_set(flags, 0, answers.shape[0])
        while hit < answers.shape[0]:
            self.keep(rows[hit // width], columns[hit % width])
            hit = next_set(flags, hit + 1, answers.shape[0])
        return height

    def flush(self) -> cython.int:
        if self.pending:
            self.budget.spend(self.pending)
            us: Ints = cython.address(self.us[0])
            vs: Ints = cython.address(self.vs[0])
            if self.broadcasts and self.is_one_row:
                answers = self.graph._block(copied(us, 1), copied(vs, self.pending)).view(bool)
            else:
                answers = self.graph._listed(*ordered(us, vs, self.pending))
            hits: LongArray = answers.nonzero()[0]
            at: Long
            for at in range(hits.shape[0]):
                self.keep(self.us[hits[at]], self.vs[hits[at]])
            self.pending = 0
        return 0

    def keep(self, u: Int, v: Int) -> cython.int:
        end: Long = 2 * self.found
        if end == self.ends.shape[0]:
            self.earlier = np.resize(self.earlier, 2 * end)
            self.ends = np.resize(self.ends, 2 * end)
        self.ends[end], self.ends[end + 1] = u, v
        self.earlier[end], self.earlier[end + 1] = self.latest[u], self.latest[v]
        self.latest[u], self.latest[v] = end, end + 1
        self.found += 1
        return 0
