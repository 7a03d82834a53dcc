cimport cython

from dynmatch.exact.matching cimport Matching, Trail
from dynmatch.graph.labels cimport Labels
from dynmatch.graph.memory cimport Buffer
from dynmatch.graph.native cimport Int, Ints, Long, Longs, Word
from dynmatch.graph.store cimport DynamicGraph

ctypedef Word* Words


cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll" (Word bits)


@cython.final
cdef class Arrivals:
    cdef Buffer memory
    cdef Ints order
    cdef Long count, room
    cdef Long rewrites

    cdef int grow(self) except -1 nogil


cdef inline int expect_arrivals(Arrivals arrivals) except -1 nogil:
    """Make room for the two ends of an edge."""
    return arrivals.grow() if arrivals.count + 2 > arrivals.room else 0


cdef inline void note_arrivals(
    Arrivals arrivals, Int u, bint u_is_new, Int v, bint v_is_new
) noexcept nogil:
    # No branch: on a sparse graph it would often be mispredicted.
    cdef Ints end = arrivals.order + arrivals.count
    arrivals.count += u_is_new + v_is_new
    end[0] = v ^ (u ^ v) & -u_is_new
    end[1] = v


@cython.final
cdef class Line:
    cdef Arrivals arrivals
    cdef Labels labels
    cdef DynamicGraph graph
    cdef Matching matching
    cdef readonly bint needs_mate
    cdef Buffer place_memory, tree_memory
    cdef Longs places
    cdef Words trees
    cdef Int capacity
    cdef Long room, first_leaf, tree_words
    cdef Long rewrites, arrivals_read
    cdef Trail trail
    cdef Long trail_read

    cpdef int catch_up(self) except -1
    cdef int start_over(self) except -1
    cdef void offer(self, Int v) noexcept nogil
    cdef inline bint has_partner(self, Int v) noexcept nogil
    cdef Long first_place(self, Int side) noexcept nogil
