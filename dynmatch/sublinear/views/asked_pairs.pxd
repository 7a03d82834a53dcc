cimport cython

from dynmatch.graph.native cimport Byte, ByteArray, Bytes, Int, IntArray, Ints, Long, LongArray
from dynmatch.sublinear.budget cimport Budget
from dynmatch.sublinear.views.view cimport Ranks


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


@cython.final
cdef class AskedPairs:
    cdef object graph, order
    cdef bint broadcasts, is_one_row
    cdef Ranks ranks
    cdef Budget budget
    cdef list inquiries
    cdef readonly Int strides
    cdef IntArray starts, vertex_at, seat_of, rows, columns, us, vs, ends
    cdef ByteArray waiting, alike, unasked
    cdef LongArray latest, earlier
    cdef Byte settled
    cdef Long pending
    cdef readonly Long found

    cdef Inquiry resumed(self, Inquiry fresh)
    cdef Int ask_row(self, Inquiry inquiry, Int v, Long least) except -1
    cdef Int ask_seats(self, Inquiry inquiry, IntArray seats, Long least) except -1
    cdef int ask_stride(self, Inquiry inquiry, IntArray seats, Byte stride) except -1
    cdef int ask_alike(
        self, Inquiry inquiry, Int row, Int stop, Int first, Int width, Byte stride
    ) except -1
    cdef int ask_block(self, Ints rows, Int height, Int width) except -1
    cdef int flush(self) except -1
    cdef int keep(self, Int u, Int v) except -1
