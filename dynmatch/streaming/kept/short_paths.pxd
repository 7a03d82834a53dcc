cimport cython

from dynmatch.exact.matching cimport Matching
from dynmatch.graph.memory cimport Buffer
from dynmatch.graph.native cimport Bytes, Int, Ints, Long, Longs
from dynmatch.streaming.intake.chunk cimport Chunk


@cython.final
cdef class ShortPaths:
    cdef Matching matching
    cdef Buffer state_memory, wing_memory, idle_memory
    cdef Bytes state
    cdef Ints wings
    cdef Longs idle
    cdef Long inner_count
    cdef readonly Long wing_count

    cdef int reserve(self, Long vertices) except -1
    cdef inline void offer_wing(self, Int inner, Int outer) noexcept nogil
    cdef inline Int way_out(self, Int v, Int avoided) noexcept nogil
    cdef void augment_through(self, Int u, Int v) noexcept nogil
    cdef inline void pair(self, Int u, Int v) noexcept nogil
    cdef inline void unstick(self, Int v) noexcept nogil
