cimport cython

from dynmatch.graph.native cimport Byte, ByteArray, Bytes, Int

cdef enum:
    # The code of a vertex in no group.
    LEFT_OUT = 255


@cython.final
cdef class Inquiry:
    cdef ByteArray memory
    cdef Bytes codes, reach
    cdef int most
    cdef bint grouped, wants_all
    cdef Byte farthest

    cdef void keep_partners(self, Int row, Int first, Int count, Bytes flags) noexcept
    cdef bint drop_asked(self, Int row, Int first, Int count, Bytes flags, Byte stride) noexcept
    cdef void keep_alike(self, Int row, Int count, Bytes flags, Byte stride) noexcept
    cdef Byte own_code(self, Int row) noexcept
    cdef int room(self, Int row) noexcept
