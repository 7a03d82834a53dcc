"""Gives small integer labels their ids in the order of the labels, once all rows are known.

That keeps whatever locality the labels have. It is also several times faster than looking each one
up, since its table takes two bits a label and stays in cache: a word has a bit for each of 32
labels, and above them the id of the first that is in use.
"""

import cython
import numpy as np
from cython.cimports.dynmatch.graph.memory import check_interrupt
from cython.cimports.dynmatch.graph.native import (
    Int,
    IntArray,
    Ints,
    Long,
    LongArray,
    LongColumn,
    Word,
)
from cython.cimports.dynmatch.graph.ranks import Words

from dynmatch.graph.batch import Block, UpdateBatch
from dynmatch.graph.labels import Labels

MOST_LABELS_PER_ROW = 16
# Up to this many labels, a whole id for each fits the cache too, and is quicker to read.
FEW_LABELS = 1 << 18
NEARLY_ALL = 0.94


def narrowed(batch: UpdateBatch) -> Block | None:
    """A copy of the batch's labels, if all are integers from 0 to 2³¹ − 1."""
    if batch.text_flags is not None:
        return None
    columns = np.empty((2, len(batch)), np.int32)
    us: IntArray = columns[0]
    vs: IntArray = columns[1]
    wide_us: LongColumn = batch.us
    wide_vs: LongColumn = batch.vs
    spread: Long = 0
    row: Long
    with cython.nogil:
        for row in range(us.shape[0]):
            spread |= wide_us[row] | wide_vs[row]
            us[row] = wide_us[row]
            vs[row] = wide_vs[row]
    return None if spread >> 31 else (columns[0], columns[1])


def encode_first(labels: Labels, batches: list[UpdateBatch]) -> list[Block]:
    """The ids of these batches, as `labels.encode` gives them. It must have no labels yet."""
    blocks = [block for block in map(narrowed, batches) if block is not None]
    if len(blocks) < len(batches):
        return [labels.encode(batch) for batch in batches]
    to_ids(labels, blocks)
    return blocks


def to_ids(labels: Labels, blocks: list[Block], fills_gaps: bool = False) -> None:
    """The same for narrowed batches, in place. Every label gets an id.

    With `fills_gaps`, so may the few integers between them, which spares the renumbering.
    """
    largest = max([int(column.max(initial=0)) for block in blocks for column in block], default=0)
    if largest >= MOST_LABELS_PER_ROW * sum([len(block[0]) for block in blocks]):
        for us, vs in blocks:
            us[:], vs[:] = labels.encode(UpdateBatch.of_edges(us.astype("i8"), vs.astype("i8")))
        return
    length: Long = largest // 32 + 1
    table = np.zeros((1 + labels.bipartite, length), np.int64)
    words: LongArray = table.ravel()
    left: Words = cython.cast(Words, cython.address(words[0]))
    right: Words = left + (words.shape[0] - length)
    lefts: IntArray
    rights: IntArray
    for lefts, rights in blocks:
        with cython.nogil:
            mark(lefts, left)
            mark(rights, right)
            check_interrupt()
    bits = [np.unpackbits(side.astype("<u4").view(np.uint8), bitorder="little") for side in table]
    used = [np.flatnonzero(side.view(np.bool_)) for side in bits]
    spans = [int(side.max(initial=-1)) + 1 for side in used]
    if fills_gaps and sum(map(len, used)) >= NEARLY_ALL * sum(spans):
        labels.add_integers([np.arange(span) for span in spans])
        offset: Int = spans[0] * labels.bipartite
        for lefts, rights in blocks:
            with cython.nogil:
                shift(lefts, rights, offset)
        return
    labels.add_integers(used)
    if largest < FEW_LABELS:
        ids: IntArray = np.cumsum(bits, dtype=np.int32) - 1
        first: Ints = cython.address(ids[0])
        for lefts, rights in blocks:
            with cython.nogil:
                look_up(lefts, rights, first, first + 32 * (right - left))
        return
    count: Word = 0
    at: Long
    for at in range(words.shape[0]):
        present: Word = left[at]
        left[at] |= count << 32
        count += ones(present)
    for lefts, rights in blocks:
        with cython.nogil:
            renumber(lefts, rights, left, right)
            check_interrupt()


def shift(us: IntArray, vs: IntArray, offset: Int) -> None:
    row: Long
    for row in range(us.shape[0]):
        u: Int = us[row]
        v: Int = vs[row] + offset
        us[row] = -1 if u == v else u
        vs[row] = -1 if u == v else v


def look_up(us: IntArray, vs: IntArray, left: Ints, right: Ints) -> None:
    row: Long
    for row in range(us.shape[0]):
        u: Int = left[us[row]]
        v: Int = right[vs[row]]
        us[row] = -1 if u == v else u
        vs[row] = -1 if u == v else v


def mark(keys: IntArray, table: Words) -> None:
    row: Long
    for row in range(keys.shape[0]):
        table[keys[row] >> 5] |= cython.cast(Word, 1) << (keys[row] & 31)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def ones(bits: cython.uint) -> Int:
    bits -= (bits >> 1) & 0x55555555
    bits = (bits & 0x33333333) + ((bits >> 2) & 0x33333333)
    bits = ((bits + (bits >> 4)) & 0x0F0F0F0F) * 0x01010101
    return bits >> 24


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def id_at(table: Words, key: Int) -> Int:
    word: Word = table[key >> 5]
    return (word >> 32) + ones(word & ((cython.cast(Word, 1) << (key & 31)) - 1))


def renumber(us: IntArray, vs: IntArray, left: Words, right: Words) -> None:
    row: Long
    for row in range(us.shape[0]):
        u: Int = id_at(left, us[row])
        v: Int = id_at(right, vs[row])
        us[row] = -1 if u == v else u
        vs[row] = -1 if u == v else v
