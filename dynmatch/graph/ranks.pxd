from dynmatch.graph.native cimport Int, IntArray, Ints, Word

ctypedef Word* Words


cdef void shift(IntArray us, IntArray vs, Int offset) noexcept nogil
cdef void look_up(IntArray us, IntArray vs, Ints left, Ints right) noexcept nogil
cdef void mark(IntArray keys, Words table) noexcept nogil
cdef void renumber(IntArray us, IntArray vs, Words left, Words right) noexcept nogil
