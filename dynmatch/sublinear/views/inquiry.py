"""A rule for which pairs of an implicit graph are wanted, and how far they have been asked.

For each vertex it has the number of strides (`asked_pairs.py`) in which all its wanted pairs are
known. With the rule, that takes two bytes a vertex.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dynmatch.graph.native import Byte, ByteArray, Bytes, Int, Long
from cython.cimports.dynmatch.sublinear.views.inquiry import LEFT_OUT
from numpy.typing import NDArray


class Inquiry:
    """Wants the pairs whose `codes` sum to at most `most`, or if `grouped`, those of two groups.

    The group with code 0 is loose: its own pairs are wanted too. All arrays go by seat.
    """

    def __init__(self, codes: NDArray[Any], most: cython.int, grouped: cython.bint) -> None:
        memory = np.zeros(2 * len(codes) + 1, np.uint8)
        memory[: len(codes)] = codes
        self.memory: ByteArray = memory
        self.codes: Bytes = cython.address(self.memory[0])
        self.reach: Bytes = self.codes + cython.cast(Long, len(codes))
        self.most = most
        self.grouped = grouped
        self.farthest: Byte = 0
        self.wants_all: cython.bint = not memory.any()

    def room(self, row: Int) -> cython.int:
        """The highest code of a partner; negative if there is none."""
        if self.grouped:
            return -1 if self.codes[row] == LEFT_OUT else LEFT_OUT - 1
        return self.most - self.codes[row]

    def own_code(self, row: Int) -> Byte:
        """A code that no partner has."""
        return self.codes[row] if self.grouped and self.codes[row] else LEFT_OUT

    def keep_partners(self, row: Int, first: Int, count: Int, flags: Bytes) -> None:
        codes: Bytes = self.codes + first
        room: Byte = self.room(row)
        own: Byte = self.own_code(row)
        at: Int
        for at in range(count):
            flags[at] = (codes[at] <= room) & (codes[at] != own)

    def drop_asked(
        self, row: Int, first: Int, count: Int, flags: Bytes, stride: Byte
    ) -> cython.bint:
        """Clear the flags of the partners that this inquiry covers. Says whether any are left."""
        if self.room(row) < 0:
            return True
        codes: Bytes = self.codes + first
        reach: Bytes = self.reach + first
        room: Byte = self.room(row)
        own: Byte = self.own_code(row)
        needed: Byte = 0 if self.reach[row] > stride else stride + 1
        left: Byte = 0
        at: Int
        for at in range(count):
            flags[at] &= (codes[at] > room) | (codes[at] == own) | (reach[at] < needed)
            left |= flags[at]
        return left != 0

    def keep_alike(self, row: Int, count: Int, flags: Bytes, stride: Byte) -> None:
        """Keep the flags of the seats from `row` on that this inquiry cannot tell from it."""
        codes: Bytes = self.codes + row
        reach: Bytes = self.reach + row
        code: Byte = codes[0]
        is_known: Byte = reach[0] > stride
        at: Int
        for at in range(count):
            flags[at] &= (codes[at] == code) & ((reach[at] > stride) == is_known)
