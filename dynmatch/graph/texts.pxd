cimport cython

from dynmatch.graph.native cimport Bytes, Long, Longs

ctypedef const char* Letters


cdef void* resized(void* block, Long size) except NULL nogil


@cython.final
cdef class Texts:
    cdef Long byte_room, text_room
    cdef Bytes data
    cdef Longs starts
    cdef Long count

    cdef Long append(self, Bytes start, Long length) except -1 nogil
    cdef Long append_text(self, str text) except -1
    cdef int make_room(self, Long size, Long count) except -1 nogil
    cdef str text_at(self, Long at)


cpdef Texts packed(object texts)
