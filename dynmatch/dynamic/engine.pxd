cimport cython

from dynmatch.dynamic.editor cimport Editor
from dynmatch.dynamic.holds cimport Holds
from dynmatch.dynamic.matched_graph cimport MatchedGraph
from dynmatch.graph.labels cimport Encoder, Labels
from dynmatch.graph.native cimport Byte, Int, Long

# What a rollback returns to.
ctypedef struct Savepoint:
    Long version
    double clock
    Long undo_count, arrivals, trail


@cython.final
cdef class Engine:
    cdef readonly Labels labels
    cdef readonly MatchedGraph matched
    cdef readonly bint has_weights
    cdef readonly Holds holds
    cdef readonly Editor editor
    cdef readonly dict takes
    cdef public Long version
    cdef public object timed
    cdef object window
    cdef readonly object past_pairs, past_edges
    cdef public bint tracks_pairs
    cdef Long trail_start
    cdef list undo_jobs
    cdef Int depth
    cdef Long tidy_in  # so many single updates

    cpdef bint apply_one(self, Byte op, object u, object v, object weight=*, object time=*) except -1
    cdef bint step_in_window(self, Byte op, object u, object v, double weight, double time) except -1
    cpdef int refresh(self) except -1
    cdef Savepoint begin(self) except *
    cdef int end(self) except -1
    cdef inline int tidy(self) except -1
    cdef int roll_back(self, Savepoint point, Py_ssize_t jobs) except -1
