from dynmatch.graph.native cimport Byte, Long
from dynmatch.graph.texts cimport Texts, packed


cdef Long count_mixed(
    const Byte[:] ops, const Long[:] us, const Long[:] vs, const Byte[:] flags, Texts texts
) noexcept
