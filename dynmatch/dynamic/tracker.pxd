cimport cython

from dynmatch.dynamic.engine cimport Engine
from dynmatch.dynamic.matched_graph cimport MatchedGraph
from dynmatch.graph.native cimport Long
from dynmatch.weighted.matching cimport WeightedMatching


cdef extern from *:
    """
    #include <structmember.h>
    static inline void dm_set_slot(PyObject *slot, PyObject *blank, PyObject *value) {
        Py_ssize_t offset = ((PyMemberDescrObject *)slot)->d_member->offset;
        *(PyObject **)((char *)blank + offset) = Py_NewRef(value);
    }
    #define dm_blank(kind) PyType_GenericAlloc((PyTypeObject *)kind, 0)
    """
    object blank "dm_blank" (object kind)
    void set_slot "dm_set_slot" (object slot, object blank, object value)


@cython.final
cdef class Tracker:
    cdef readonly object settings
    cdef readonly Engine engine
    cdef readonly object mode
    cdef readonly object takes
    cdef readonly Long phases
    cdef MatchedGraph _matched
    cdef WeightedMatching _weighted
    cdef double _weight_slack
    cdef bint _is_exact, _may_sample
    cdef object _sample
    cdef Long _inserted_at_phase, _deleted_at_phase

    cpdef object report(self)
    cpdef bint phase_is_due(self) except -1
    cpdef object current(self)
    cpdef bint matching_is_due(self) except -1
    cdef object _run_phase(self)
    cdef object _explicit_report(self)
    cdef (Long, Long) _aged(self, object sample) except *
    cdef bint _keeps_promise(self, Long size, Long upper) except -1
    cdef (Long, Long) _bounds(self) except *
    cpdef object _settle_matching(self)
