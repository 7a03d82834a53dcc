"""Counts the self-loops of a batch, without a Python string for each label."""

from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.graph.native import Bytes, Long, Longs
from cython.cimports.libc.string import memcmp

from dynmatch.graph.batch import UpdateBatch
from dynmatch.graph.texts import Texts, packed


def count_loops(batch: UpdateBatch) -> int:
    """The insertions whose two ends have the same label."""
    if batch.text_flags is None:
        is_loop = batch.us == batch.vs
        return int(np.count_nonzero(batch.ops[is_loop])) if is_loop.any() else 0
    return count_mixed(batch.ops, batch.us, batch.vs, batch.text_flags, packed(batch.texts))


def count_mixed(ops: Any, us: Any, vs: Any, flags: Any, texts: Texts) -> Long:
    loops: Long = 0
    row: Long
    with cython.nogil:
        for row in range(ops.shape[0]):
            if flags[row] == 3:
                loops += is_same_text(texts, us[row], vs[row]) and ops[row] != 0
            elif flags[row] == 0:
                loops += us[row] == vs[row] and ops[row] != 0
    return loops


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_same_text(texts: Texts, one: Long, other: Long) -> cython.bint:
    starts: Longs = texts.starts
    length: Long = starts[one + 1] - starts[one]
    difference: Long = length - (starts[other + 1] - starts[other])
    # Labels tend to share their start, so one branch on the length and two last bytes settles most.
    if min(length, length - difference) >= 2:
        first: Bytes = texts.data + starts[one + 1] - 2
        second: Bytes = texts.data + starts[other + 1] - 2
        difference |= (first[0] ^ second[0]) | (first[1] ^ second[1])
    return not (difference or memcmp(texts.data + starts[one], texts.data + starts[other], length))
