cimport cython

from dynmatch.exact.matching cimport Matching
from dynmatch.graph.memory cimport Buffer
from dynmatch.graph.native cimport Byte, Bytes, Int, Ints, Long, Word
from dynmatch.graph.store cimport Graph

# A vertex's state: one label, and flags.
cdef enum:
    UNLABELED = 0
    ODD = 1
    EVEN = 2
    RETIRED = 3
    LABEL = 3
    QUEUED = 4
    SHARED = 8       # a scanned even vertex of another tree may be its neighbour
    BRIDGED = 16     # was odd, and became even in a blossom
    BRIDGE_END = 32  # an edge that closed a blossom ends here, or this is its base
    MARKED = 64
    FROZEN = 128     # labelled, but in no tree

ctypedef struct Node:
    Int root
    Int next_member  # a tree lists its root and the even half of each pair that it took in
    Int parent       # the vertex above it in the tree; for a root, itself
    Int base         # union-find link towards the base of its blossom

ctypedef Node* Nodes


@cython.final
cdef class Forest:
    cdef Graph graph
    cdef Matching matching
    cdef Buffer state_memory, node_memory, bridge_memory, queue_memory, stack_memory
    cdef Bytes state
    cdef Nodes nodes
    cdef Ints bridges
    cdef Ints queue
    cdef Ints stack
    cdef Int capacity
    cdef Word queue_mask, head, tail
    cdef Int parked
    cdef Int retired
    cdef Int freed  # the even vertex that lost its mate last, or −1
    cdef bint in_rounds
    cdef Long dissolved, walked  # vertices, and work, in the present search
    cdef Long frozen  # vertices, since the last search
    cdef Long frozen_trees, frozen_degrees  # the second sums those of one odd vertex a tree
    cdef readonly Int rest, last_rest  # from freezing, in searches
    cdef double most_degree  # of a vertex that is not put off
    cdef readonly Long work
    cdef public Long first_review
    cdef public Long regrowth_limit
    cdef public Long freeze_from

    cdef int reserve(self, Int capacity) except -1 nogil
    cdef Long bound(self) noexcept nogil
    cdef inline void enqueue(self, Int v) noexcept nogil
    cdef void prefetch_ends(self, Int u, Int v) noexcept nogil
    cdef void edge_inserted(self, Int u, Int v) noexcept nogil
    cdef void edge_deleted(self, Int u, Int v) noexcept nogil
    cdef void mate_changed(self, Int v) noexcept nogil
    cdef bint unpark(self) noexcept nogil
    cdef void step(self) noexcept nogil
    cdef inline void plant(self, Int v) noexcept nogil
    cdef inline void scan(self, Int u) noexcept nogil
    cdef inline void attach(self, Int u, Int v) noexcept nogil
    cdef inline Int base_of(self, Int v) noexcept nogil
    cdef Int common_base(self, Int u, Int v) noexcept nogil
    cdef void shrink(self, Int u, Int v, Int base) noexcept nogil
    cdef void augment(self, Int u, Int v) noexcept nogil
    cdef inline void flip(self, Int u, Int v) noexcept nogil
    cdef void rematch(self, Int v, Int partner) noexcept nogil
    cdef void dissolve(self, Int first) noexcept nogil
    cdef inline void unlabel(self, Int v) noexcept nogil
    cdef void retire(self, Int root) noexcept nogil
    cdef void end_round(self) noexcept nogil
