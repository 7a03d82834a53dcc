cimport cython

from dynmatch.graph.native cimport Byte, ByteArray, Int, IntArray, Ints, Long, LongArray
from dynmatch.sublinear.budget cimport Budget
from dynmatch.sublinear.views.inquiry cimport Inquiry
from dynmatch.sublinear.views.view cimport Ranks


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
