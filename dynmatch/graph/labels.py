"""Turns vertex labels into dense ids, once, at the edge of the library.

A vertex is known by a key and a tag. The key is an integer label itself, or the serial number of a
text; the tag tells the two apart, and the sides of a bipartite graph. Small keys index a direct
table whose length follows the number of ids, and the rest are hashed, so memory never depends on
how large a label is.
"""

from __future__ import annotations

import os
from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.graph.labels import RIGHT_SIDE, TEXT, UNUSED, Entries, Entry
from cython.cimports.dynmatch.graph.memory import out_of_memory
from cython.cimports.dynmatch.graph.native import (
    ByteArray,
    ByteColumn,
    Bytes,
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    LongColumn,
    Longs,
    Word,
    mix,
    prefetch,
)
from cython.cimports.libc.string import memcpy, memset
from numpy.typing import NDArray

from dynmatch.graph.batch import Label, Pair, UpdateBatch
from dynmatch.graph.errors import InputError
from dynmatch.graph.memory import Buffer
from dynmatch.graph.options import checked_choice
from dynmatch.graph.packing import canonical_label
from dynmatch.graph.text_index import TextIndex
from dynmatch.graph.texts import Texts

SIDES = ("left", "right")
MOST_IDS = cython.declare(Int, 1 << 30)
DIRECT_KEYS_PER_ID = cython.declare(Word, 8)
LOOKAHEAD = cython.declare(Long, 16)
IDS_WITH_GIL = cython.declare(Long, 1 << 14)


class Labels:
    """Ids in use are below `count`, which is at most `capacity`, a power of two."""

    def __init__(self, bipartite: bool = False) -> None:
        self.bipartite = bipartite
        self.count: Int = 0
        self.capacity: Int = 0
        self.in_use: Int = 0
        # Unused ids form a list through `keys`.
        self.first_unused: Int = -1
        self.secret: Word = int.from_bytes(os.urandom(8))
        self.text_index = TextIndex()
        self.key_memory, self.tag_memory = Buffer(), Buffer()
        self.direct_memory, self.table_memory = Buffer(), Buffer()
        self.table_mask: Word = 7
        self.hashed: Long = 0
        self.grow_table()
        self.grow(64)

    def encode(self, batch: UpdateBatch) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """The ids of a batch's rows. Insertions create ids; a row that is no edge gets −1."""
        encoder: Encoder = Encoder(self, batch)
        rows: Long = len(batch)
        ids = np.empty((2, rows), np.int32)
        us: IntArray = ids[0]
        vs: IntArray = ids[1]
        if rows:
            with cython.nogil:
                encoder.encode(0, rows, cython.address(us[0]), cython.address(vs[0]))
        return ids[0], ids[1]

    def add_integers(self, sides: list[NDArray[np.int64]]) -> None:
        """Hand out ids to these labels in turn, the left side's first."""
        self.grow(self.in_use + sum(map(len, sides)))
        side: Int
        at: Long
        for side in range(len(sides)):
            keys: LongArray = sides[side]
            with cython.nogil:
                for at in range(keys.shape[0]):
                    self.intern(keys[at], side)

    def id_of(self, vertex: object, side: object = None) -> int:
        """The id of a vertex as a user names it, or −1. The side is the left unless given."""
        return self.id_of_label(canonical_label(vertex), self.side_number(side), False)

    def side_number(self, side: object) -> int:
        if side is None:
            return 0
        if not self.bipartite:
            raise InputError("only a bipartite graph has sides", field="side")
        return SIDES.index(checked_choice("side", side, SIDES))

    def label_of(self, vertex: Int) -> Label:
        if not 0 <= vertex < self.count:
            raise IndexError("no vertex has this id")
        return (
            self.text_index.texts[self.keys[vertex]]
            if self.tags[vertex] & TEXT
            else self.keys[vertex]
        )

    def labels_of(self, ids: NDArray[Any]) -> list[Label]:
        keys, tags = self.describe(ids)
        labels: list[Label] = keys.tolist()
        for at in np.flatnonzero(tags & TEXT).tolist():
            labels[at] = self.text_index.texts[int(labels[at])]
        return labels

    def vertices_of(self, ids: NDArray[Any]) -> list[Any]:
        """As users name single vertices: a label, or (side, label) in a bipartite graph."""
        labels = self.labels_of(ids)
        if not self.bipartite:
            return labels
        sides = [SIDES[right] for right in self.on_right(ids).tolist()]
        return list(zip(sides, labels, strict=True))

    def on_right(self, ids: NDArray[Any]) -> NDArray[np.bool_]:
        """Which of the ids are on the right side of a bipartite graph."""
        return (self.describe(ids)[1] & RIGHT_SIDE).astype(np.bool_)

    def left_first(self, us: NDArray[Any], vs: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        if not self.bipartite:
            return us, vs
        flipped = self.on_right(us)
        return np.where(flipped, vs, us), np.where(flipped, us, vs)

    def decode(self, us: NDArray[Any], vs: NDArray[Any]) -> UpdateBatch:
        """Edges between ids as a batch of insertions, the left end first."""
        us, vs = self.left_first(us, vs)
        (u_keys, u_tags), (v_keys, v_tags) = self.describe(us), self.describe(vs)
        ops = np.ones(len(us), np.uint8)
        if not self.text_index.texts:
            return UpdateBatch(ops, u_keys, v_keys)
        flags = ((u_tags & TEXT) >> 1 | v_tags & TEXT).astype(np.uint8)
        return UpdateBatch(ops, u_keys, v_keys, flags, self.text_index.texts)[:]

    def decoder(self) -> Labels:
        """A copy that is good only for `decode`, and outlasts `forget_absent`."""
        copy: Labels = Labels(self.bipartite)
        copy.grow(self.count)
        memcpy(copy.keys, self.keys, self.count * cython.sizeof(Long))
        memcpy(copy.tags, self.tags, self.count)
        copy.count, copy.text_index = self.count, self.text_index
        return copy

    def matched_edges(self, mates: NDArray[np.int32]) -> UpdateBatch:
        """The edges of the matching in which id v has the mate `mates[v]`, or −1 for none."""
        us = np.flatnonzero(mates > np.arange(len(mates), dtype=np.int32))
        return self.decode(us, mates[us])

    def pairs(self, mates: NDArray[np.int32]) -> list[Pair]:
        return self.matched_edges(mates).pairs()

    def describe(self, ids: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
        """The key and the tag of each id."""
        chosen: IntArray = np.require(ids, np.int32, ["C", "W"])
        key_array, tag_array = np.empty(len(ids), np.int64), np.empty(len(ids), np.uint8)
        keys: LongArray = key_array
        tags: ByteArray = tag_array
        # A few ids keep the GIL: taking it back from another thread costs more than they do.
        if chosen.shape[0] <= IDS_WITH_GIL:
            look_up(self, chosen, keys, tags)
        else:
            with cython.nogil:
                look_up(self, chosen, keys, tags)
        return key_array, tag_array

    def cell(self, key: Long, tag: Int) -> Ints:
        """Where the id plus one of a vertex is kept; it holds 0 for an unknown vertex."""
        if cython.cast(Word, key) < self.direct_keys and tag < TEXT:
            return self.direct + (key << self.bipartite) + tag
        slot: Word = mix(key ^ self.secret) & self.table_mask
        while self.table[slot].id_plus_one and (
            self.table[slot].key != key or self.table[slot].tag != tag
        ):
            slot = (slot + 1) & self.table_mask
        return cython.address(self.table[slot].id_plus_one)

    def find(self, key: Long, tag: Int) -> Int:
        return self.cell(key, tag)[0] - 1

    def intern(self, key: Long, tag: Int) -> Int:
        vertex: Int = self.find(key, tag)
        return vertex if vertex >= 0 else self.add(key, tag)

    def add(self, key: Long, tag: Int) -> Int:
        if self.in_use == self.capacity:
            # Small tables grow faster, since each step enters all labels again.
            self.grow(cython.cast(Long, self.capacity) * (4 if self.capacity < 1 << 14 else 2))
        if 2 * cython.cast(Word, self.hashed) >= self.table_mask:
            self.grow_table()
        vertex: Int = self.first_unused
        if vertex >= 0:
            self.first_unused = self.keys[vertex]
        else:
            vertex = self.count
            self.count += 1
        self.keys[vertex] = key
        self.tags[vertex] = tag
        self.in_use += 1
        self.enter(vertex)
        return vertex

    def enter(self, vertex: Int) -> None:
        key: Long = self.keys[vertex]
        tag: Int = self.tags[vertex]
        if cython.cast(Word, key) < self.direct_keys and tag < TEXT:
            self.cell(key, tag)[0] = vertex + 1
            return
        slot: Word = mix(key ^ self.secret) & self.table_mask
        while self.table[slot].id_plus_one:
            slot = (slot + 1) & self.table_mask
        self.table[slot].key = key
        self.table[slot].tag = tag
        self.table[slot].id_plus_one = vertex + 1
        self.hashed += 1

    def grow(self, needed: Long) -> cython.int:
        if needed > MOST_IDS:
            out_of_memory()
        capacity: Word = max(self.capacity, 1)
        while cython.cast(Long, capacity) < needed:
            capacity *= 2
        self.keys: Longs = cython.cast(Longs, self.key_memory.reserve(8 * capacity))
        self.tags: Bytes = cython.cast(Bytes, self.tag_memory.reserve(capacity))
        direct_keys: Word = DIRECT_KEYS_PER_ID * capacity
        self.direct: Ints = cython.cast(
            Ints, self.direct_memory.replace(4 * direct_keys << self.bipartite)
        )
        self.direct_keys = direct_keys
        self.capacity = capacity
        self.reindex()
        return 0

    def grow_table(self) -> cython.int:
        slots: Word = 2 * (self.table_mask + 1)
        self.table: Entries = cython.cast(
            Entries, self.table_memory.replace(slots * cython.sizeof(Entry))
        )
        self.table_mask = slots - 1
        self.hashed = 0
        self.reindex()
        return 0

    def reindex(self) -> None:
        if self.hashed:
            memset(self.table, 0, self.table_memory.size)
            self.hashed = 0
        vertex: Int
        for vertex in range(self.count):
            if self.tags[vertex] != UNUSED:
                self.enter(vertex)

    def id_of_label(self, label: Any, side: Int, create: cython.bint) -> Int:
        """The id of a canonical label, or −1."""
        key: Long
        if type(label) is str:
            key = self.text_index.key_of(label, create)
            if key < 0:
                return -1
            side |= TEXT
        else:
            key = label
        return self.intern(key, side) if create else self.find(key, side)

    def is_wasteful(self, active: Int) -> cython.bint:
        """Whether so many labels have no edge that forgetting them pays for the sweep."""
        held: Long = max(self.in_use, self.text_index.texts.count)
        return held - active > max(active, self.capacity >> 2, 1 << 14)

    def forget_absent(self, present: ByteArray) -> None:
        """Take back the ids that a mask over all ids leaves out, for new labels to use."""
        # What can fail comes first, so that a failure changes nothing.
        kept: Texts = Texts()
        known: Texts = self.text_index.texts
        vertex: Int
        for vertex in range(self.count if known.count else 0):
            if self.tags[vertex] & TEXT and present[vertex]:
                span: Longs = known.starts + self.keys[vertex]
                kept.append(known.data + span[0], span[1] - span[0])
        text_index: TextIndex = TextIndex()
        text_keys: LongArray = text_index.keys_of(kept)
        left: Long = kept.count
        self.first_unused = -1
        self.in_use = 0
        for vertex in range(self.count - 1, -1, -1):
            if present[vertex]:
                self.in_use += 1
                if self.tags[vertex] & TEXT:
                    left -= 1
                    self.keys[vertex] = text_keys[left]
            else:
                self.tags[vertex] = UNUSED
                self.keys[vertex] = self.first_unused
                self.first_unused = vertex
        self.text_index = text_index
        memset(self.direct, 0, self.direct_memory.size)
        self.reindex()


@cython.cfunc
@cython.nogil
@cython.exceptval(-1)
def look_up(labels: Labels, ids: IntArray, keys: LongArray, tags: ByteArray) -> cython.int:
    at: Long
    for at in range(ids.shape[0]):
        if not 0 <= ids[at] < labels.count:
            with cython.gil:
                raise IndexError("no vertex has this id")
        keys[at] = labels.keys[ids[at]]
        tags[at] = labels.tags[ids[at]]
    return 0


class Encoder:
    """One batch, prepared so that its rows can be turned into ids without the GIL."""

    def __init__(self, labels: Labels, batch: UpdateBatch) -> None:
        self.labels = labels
        self.ops: ByteColumn = batch.ops
        self.us: LongColumn = batch.us
        self.vs: LongColumn = batch.vs
        self.has_text = batch.text_flags is not None
        if batch.text_flags is None:
            return
        self.text_flags: ByteColumn = batch.text_flags
        texts: Word = len(batch.texts)
        row: Long
        for row in range(self.ops.shape[0]):
            if (self.text_flags[row] & 1 and cython.cast(Word, self.us[row]) >= texts) or (
                self.text_flags[row] & 2 and cython.cast(Word, self.vs[row]) >= texts
            ):
                raise InputError(f"update at position {row}: no such text label", position=row)
        self.text_keys: LongArray = labels.text_index.keys_of(batch.texts)

    def encode(self, start: Long, stop: Long, us: Ints, vs: Ints) -> cython.int:
        """Write the ids of rows `start` to `stop`; both are −1 for a row that is no edge."""
        row: Long
        if not self.has_text and 2 * self.labels.hashed <= self.labels.in_use:
            self.look_up_direct(start, stop, us, vs)
            for row in range(start, stop):
                if us[row - start] | vs[row - start] < 0 or us[row - start] == vs[row - start]:
                    self.encode_row(row, us + (row - start), vs + (row - start))
            return 0
        for row in range(start, stop):
            if row + LOOKAHEAD < stop:
                table: Entries = self.labels.table
                mask: Word = self.labels.table_mask
                u_key: Long = self.us[row + LOOKAHEAD]
                v_key: Long = self.vs[row + LOOKAHEAD]
                flags: Int = self.text_flags[row + LOOKAHEAD] if self.has_text else 0
                u_key = self.text_keys[u_key] if flags & 1 else u_key
                v_key = self.text_keys[v_key] if flags & 2 else v_key
                prefetch(table + (mix(u_key ^ self.labels.secret) & mask))
                prefetch(table + (mix(v_key ^ self.labels.secret) & mask))
            self.encode_row(row, us + (row - start), vs + (row - start))
        return 0

    def removed_by(self, row: Long) -> Int:
        """The id of the vertex that a row removes, or −1. `encode` gives nonsense for that row."""
        side: Int = self.labels.bipartite and self.vs[row] == 2
        if self.has_text and self.text_flags[row] & 1:
            return self.labels.find(self.text_keys[self.us[row]], side | TEXT)
        return self.labels.find(self.us[row], side)

    def look_up_direct(self, start: Long, stop: Long, us: Ints, vs: Ints) -> None:
        """The common case, with no branch to mispredict, so that many loads overlap."""
        direct: Ints = self.labels.direct
        limit: Word = self.labels.direct_keys
        sides: Int = self.labels.bipartite
        row: Long
        for row in range(start, stop):
            ahead: Long = min(row + 2 * LOOKAHEAD, stop - 1)
            prefetch(direct + ((self.us[ahead] & (limit - 1)) << sides))
            prefetch(direct + ((self.vs[ahead] & (limit - 1)) << sides))
            u_key: Word = self.us[row]
            v_key: Word = self.vs[row]
            small: cython.bint = u_key | v_key < limit
            us[row - start] = direct[(u_key & (limit - 1)) << sides] * small - 1
            vs[row - start] = direct[((v_key & (limit - 1)) << sides) + sides] - 1

    def encode_row(self, row: Long, u: Ints, v: Ints) -> cython.int:
        u_key: Long = self.us[row]
        v_key: Long = self.vs[row]
        u_tag: Int = 0
        v_tag: Int = self.labels.bipartite
        if self.has_text:
            if self.text_flags[row] & 1:
                u_key = self.text_keys[u_key]
                u_tag |= TEXT
            if self.text_flags[row] & 2:
                v_key = self.text_keys[v_key]
                v_tag |= TEXT
        if u_key == v_key and u_tag == v_tag:
            u[0] = v[0] = -1
        elif self.ops[row] == 1:
            u[0] = self.labels.intern(u_key, u_tag)
            v[0] = self.labels.intern(v_key, v_tag)
        else:
            u[0] = self.labels.find(u_key, u_tag)
            v[0] = self.labels.find(v_key, v_tag)
            if u[0] | v[0] < 0:
                u[0] = v[0] = -1
        return 0
