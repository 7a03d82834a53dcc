from dynmatch.exact.forest cimport Forest
from dynmatch.graph.native cimport Int


cdef bint may_freeze(Forest forest) noexcept nogil
cdef void review_freezing(Forest forest) noexcept nogil
cdef void break_tree(Forest forest, Int root) noexcept nogil
cdef void freeze_vertex(Forest forest, Int v) noexcept nogil
cdef void thaw(Forest forest) noexcept nogil
