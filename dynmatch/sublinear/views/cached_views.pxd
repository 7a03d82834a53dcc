from dynmatch.graph.memory cimport Buffer
from dynmatch.graph.native cimport ByteArray, Int, IntArray, Long, LongArray, Longs
from dynmatch.graph.store cimport Graph
from dynmatch.sublinear.budget cimport Budget
from dynmatch.sublinear.views.asked_pairs cimport AskedPairs
from dynmatch.sublinear.views.inquiry cimport Inquiry
from dynmatch.sublinear.views.view cimport Ranks, View


cdef class Rows(View):
    cdef Ranks ranks
    cdef LongArray start
    cdef IntArray length, rounds_read
    cdef Buffer memory
    cdef Longs entries
    cdef Long used

    cdef Long first(self, Int v, Long floor, Long limit) except -1 nogil
    cdef int extend(self, Int v) except -1 nogil
    cdef int add(self, Long rank) except -1 nogil
    cdef Int read(self, Int v, Int done) except -1 nogil


cdef class ListRows(Rows):
    cdef Graph graph
    cdef ByteArray levels
    cdef int most
    cdef bint counted, indexed

    cdef Int read(self, Int v, Int done) except -1 nogil
    cdef Int test_pairs(self, Int v, Int done) except -1 nogil


cdef class PairRows(Rows):
    cdef AskedPairs asked
    cdef Inquiry inquiry
    cdef ByteArray levels
    cdef int most

    cdef Int read(self, Int v, Int done) except -1 nogil


cdef class Contraction(Rows):
    cdef View view
    cdef IntArray image, members, first_member

    cdef Int read(self, Int v, Int done) except -1 nogil
