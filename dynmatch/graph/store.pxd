from dynmatch.graph.memory cimport Buffer
from dynmatch.graph.native cimport Int, Ints, Long, Vertices
from dynmatch.graph.pool cimport Pool


cdef class Graph:
    cdef Buffer vertex_memory
    cdef Vertices vertices
    cdef readonly Int capacity
    cdef readonly Int active
    cdef readonly Long edges

    cdef bint adjacent(self, Int u, Int v) noexcept nogil


cdef class DynamicGraph(Graph):
    cdef Pool pool

    cdef bint adjacent(self, Int u, Int v) noexcept nogil
    cdef Int place(self, Int u, Int v) noexcept nogil
    cdef int reserve(self, Int capacity) except -1 nogil
    cdef int insert(self, Int u, Int v) except -1 nogil
    cdef bint delete(self, Int u, Int v) noexcept nogil
    cdef void prefetch_lists(self, Int u, Int v) noexcept nogil
    cdef bint move_list(self, Vertices vertex, Int capacity) noexcept nogil
