# Sets of vertices at a bit or two each, which keeps a million of them in the nearest caches.
from dynmatch.graph.native cimport Long, Longs, Word


cdef inline Long bits_from(Longs words, unsigned int at) noexcept nogil:
    return words[at >> 6] >> (at & 63)


cdef inline void set_bit(Longs words, unsigned int at) noexcept nogil:
    words[at >> 6] |= <Word>1 << (at & 63)


cdef inline void clear_bit(Longs words, unsigned int at) noexcept nogil:
    words[at >> 6] &= ~(<Word>1 << (at & 63))
