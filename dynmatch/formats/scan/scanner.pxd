cimport cython

from dynmatch.formats.scan.fields cimport Fields, Splitter
from dynmatch.formats.scan.numbers cimport Cursor
from dynmatch.graph.native cimport Byte, Bytes, Doubles, Int, Long, Longs, Word
from dynmatch.graph.texts cimport Texts

# In the order of `layout.FAULTS`.
cdef enum:
    NO_FAULT = 0
    OPEN_QUOTE = 1
    TOO_FEW_FIELDS = 2
    TOO_MANY_FIELDS = 3
    BAD_OPERATION = 4
    EMPTY_LABEL = 5
    FRACTIONAL_LABEL = 6
    ROUNDED_LABEL = 7
    TEXT_LABEL = 8
    ZERO_BYTE = 9

# In the order of `layout.NOTES`.
cdef enum:
    NOT_UTF8 = 0
    TEXT_AMONG_NUMBERS = 1
    DOUBTFUL_COMMENT = 2
    REPEATED_HEADER = 3
    NOTE_KINDS = 4

# As in `layout.Shape`.
cdef enum:
    EDGES = 0
    LISTS = 1
    MATRIX = 2

cdef enum:
    MOST_OPERATIONS = 32


cdef Word packed(Cursor start, Long length) noexcept nogil


@cython.final
cdef class Scanner:
    cdef object layout, place
    cdef Splitter splitter
    cdef Texts texts
    cdef bint is_utf8
    cdef Long source, target, op, time, weight
    cdef Byte decimal_mark
    cdef Int shape
    cdef Long last_listed, matrix_rows
    cdef Byte item_separator
    cdef Long skip_lines, least_fields, most_fields
    cdef bint marked_labels, numeric, keep_fractions, integers_only, guarded
    cdef Byte is_mark[256]
    cdef Word spellings[MOST_OPERATIONS]
    cdef Byte meanings[MOST_OPERATIONS]
    cdef Int spelling_count
    cdef Byte is_sign[256]
    cdef Byte sign_meanings[256]
    cdef bytes header_line
    cdef Cursor header
    cdef Long header_length
    cdef Long noted[NOTE_KINDS]
    cdef Long line
    cdef Fields culprit

    cdef Cursor at, end
    cdef bint has_zeros
    cdef Long rows, odd_time_count
    cdef Long hub
    cdef Byte hub_flag
    cdef Bytes ops, flags
    cdef Longs us, vs, odd_times
    cdef Doubles times, weights

    cdef Int run(self) except -1 nogil
    cdef Cursor comment_end(self, Cursor at) noexcept nogil
    cdef inline bint is_header(self, Cursor stop) noexcept nogil
    cdef inline Int take_row(self) except -1 nogil
    cdef Int take_fan(self) except -1 nogil
    cdef Int take_listed(self, Fields field) except -1 nogil
    cdef inline Int take_entry(self, Fields field, Long column) except -1 nogil
    cdef Int take_weighted(self) except -1 nogil
    cdef Int take_weight(self, Fields field) except -1 nogil
    cdef double odd_weight(self, Fields field) except? -1
    cdef inline void add_spoke(self) noexcept nogil
    cdef inline Int take_operation(self, Fields field) noexcept nogil
    cdef Int take_label(self, Fields field, Longs label, Byte text_flag) except -1 nogil
    cdef void take_time(self, Fields field) noexcept nogil
    cdef inline void note(self, Int kind) noexcept nogil
    cdef str mended(self, Fields field)
    cdef object refusal(self, Int fault)
