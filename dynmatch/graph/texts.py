"""Text labels packed end to end as UTF-8, so that files become ids without a Python string each."""

from collections.abc import Iterable, Iterator
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.unicode import PyUnicode_AsUTF8AndSize
from cython.cimports.dynmatch.graph.memory import out_of_memory
from cython.cimports.dynmatch.graph.native import Bytes, Long, LongArray, Longs
from cython.cimports.dynmatch.graph.texts import Letters
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray


def resized(block: cython.p_void, size: Long) -> cython.p_void:
    block = realloc(block, size)
    if block == cython.NULL:
        out_of_memory()
    return block


class Texts:
    """Reads like a list of strings. Text i lies in `data` from `starts[i]` to `starts[i + 1]`."""

    def __cinit__(self) -> None:
        self.count: Long = 0
        self.byte_room: Long = 0
        self.text_room: Long = 0
        self.make_room(64, 8)
        self.starts[0] = 0

    def __dealloc__(self) -> None:
        free(self.data)
        free(self.starts)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self.text_at(each) for each in range(*at.indices(self.count))]
        if not 0 <= at < self.count:
            raise IndexError("no such text")
        return self.text_at(at)

    def __iter__(self) -> Iterator[str]:
        return iter([self.text_at(at) for at in range(self.count)])

    def __reduce__(self) -> tuple[Any, ...]:
        return packed, (self[:],)

    def size(self) -> int:
        """The bytes of all texts."""
        return self.starts[self.count]

    def to_bytes(self) -> tuple[bytes, NDArray[np.int64]]:
        """All texts end to end, and the bytes in each."""
        result = np.empty(self.count, np.int64)
        lengths: LongArray = result
        at: Long
        for at in range(self.count):
            lengths[at] = self.starts[at + 1] - self.starts[at]
        letters: Letters = cython.cast(Letters, self.data)
        return letters[: self.starts[self.count]], result

    @staticmethod
    def from_bytes(data: bytes, lengths: LongArray) -> Any:
        """The reverse of `to_bytes`."""
        if np.min(lengths, initial=0) < 0 or np.sum(lengths) != len(data):
            raise ValueError("the lengths do not fit the texts")
        result: Texts = Texts()
        start: Bytes = cython.cast(Bytes, cython.cast(Letters, data))
        at: Long
        for at in range(lengths.shape[0]):
            result.append(start, lengths[at])
            start += lengths[at]
        return result

    def text_at(self, at: Long) -> str:
        start: Letters = cython.cast(Letters, self.data + self.starts[at])
        return start[: self.starts[at + 1] - self.starts[at]].decode("utf-8")

    def append(self, start: Bytes, length: Long) -> Long:
        """Add a copy of valid UTF-8, and return its position."""
        end: Long = self.starts[self.count] + length
        if end > self.byte_room or self.count == self.text_room:
            self.make_room(2 * end, 2 * self.count)
        if 8 <= length <= 16:
            # Two copies of a fixed size, which may overlap, are faster than a call.
            memcpy(self.data + end - length, start, 8)
            memcpy(self.data + end - 8, start + length - 8, 8)
        else:
            memcpy(self.data + end - length, start, length)
        self.count += 1
        self.starts[self.count] = end
        return self.count - 1

    def append_text(self, text: str) -> Long:
        length = cython.declare(cython.Py_ssize_t)
        start: Bytes = cython.cast(Bytes, PyUnicode_AsUTF8AndSize(text, cython.address(length)))
        return self.append(start, length)

    def make_room(self, size: Long, count: Long) -> cython.int:
        # Not a Buffer: zeroing and copying it would take a fifth of the time to parse a file.
        if size > self.byte_room:
            self.data: Bytes = cython.cast(Bytes, resized(self.data, size))
            self.byte_room = size
        if count > self.text_room:
            self.starts: Longs = cython.cast(Longs, resized(self.starts, 8 * (count + 1)))
            self.text_room = count
        return 0


def packed(texts: Iterable[str]) -> Texts:
    if isinstance(texts, Texts):
        return texts
    result: Texts = Texts()
    for text in texts:
        result.append_text(text)
    return result
