cimport cython

from dynmatch.dynamic.tracker cimport Tracker
from dynmatch.graph.native cimport Byte


@cython.final
cdef class Turns:
    cdef bint taken
    cdef Py_ssize_t waiting
    cdef object wake_ups

    cdef inline int take(self) except -1
    cdef inline int give_back(self) except -1


cdef class FrequentCalls:
    cdef readonly Tracker _tracker
    cdef Turns _turns
    cdef bint _on_wall

    @cython.final
    cdef inline int _update(self, Byte op, object u, object v, object weight, object time) except -1
    @cython.final
    cdef inline int _take_turn(self) except -1
