"""Turns chunks of text into update batches, without the GIL and without Python code per row."""

from collections.abc import Callable

import cython
import numpy as np
from cython.cimports.dynmatch.formats.scan.fields import (
    ESCAPED,
    INTEGER,
    LINE_END,
    ORDINARY,
    QUOTED,
    Field,
    Fields,
    bytes_of,
    next_item,
    whole_lines,
)
from cython.cimports.dynmatch.formats.scan.numbers import (
    BARE_POWER,
    FRACTION,
    NO_NUMBER,
    PLAIN_INTEGER,
    ROUNDED,
    WHOLE_DECIMAL,
    Cursor,
    is_nonzero,
    read_time,
    read_weight,
    spelled_number,
)
from cython.cimports.dynmatch.formats.scan.scanner import (
    BAD_OPERATION,
    DOUBTFUL_COMMENT,
    EDGES,
    EMPTY_LABEL,
    FRACTIONAL_LABEL,
    MATRIX,
    MOST_OPERATIONS,
    NO_FAULT,
    NOT_UTF8,
    NOTE_KINDS,
    OPEN_QUOTE,
    REPEATED_HEADER,
    ROUNDED_LABEL,
    TEXT_AMONG_NUMBERS,
    TEXT_LABEL,
    TOO_FEW_FIELDS,
    TOO_MANY_FIELDS,
    ZERO_BYTE,
)
from cython.cimports.dynmatch.graph.native import (
    Byte,
    ByteArray,
    Bytes,
    DoubleArray,
    Doubles,
    Int,
    Long,
    LongArray,
    Longs,
    Word,
)
from cython.cimports.libc.string import memchr, memcmp

from dynmatch.formats.formula_guard import unguarded
from dynmatch.formats.raw.text import Place, lenient_text
from dynmatch.formats.scan.fields import Splitter
from dynmatch.formats.scan.layout import FAULTS, NOTES, Layout
from dynmatch.formats.weights.spelling import weight_of
from dynmatch.graph.batch import UpdateBatch
from dynmatch.graph.errors import InputError, shown
from dynmatch.graph.packing import timestamp
from dynmatch.graph.texts import Texts

# Two labels, a separator and a line end.
SHORTEST_ROW = 4
# A neighbour or an entry, and what follows it.
SHORTEST_ITEM = 2


def packed(start: Cursor, length: Long) -> Word:
    """A word of up to 8 bytes as one number, in lower case; 0 for a longer one."""
    word: Word = 0
    at: Long
    for at in range(length if length <= 8 else 0):
        word = word << 8 | (start[at] | 32 if ord("A") <= start[at] <= ord("Z") else start[at])
    return word


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


class Scanner:
    """Reads the chunks of one file in order, and counts their lines."""

    def __init__(self, layout: Layout, place: Place) -> None:
        columns = layout.columns
        self.shape = layout.shape
        is_one_column = columns.source == columns.target and self.shape != MATRIX
        if min(columns.source, columns.target) < 0 or is_one_column:
            raise ValueError("an edge needs two columns")
        self.layout, self.place = layout, place
        self.source, self.target = columns.source, columns.target
        self.op = -1 if columns.op is None else columns.op
        self.time = -1 if columns.time is None else columns.time
        self.weight = -1 if columns.weight is None else columns.weight
        self.decimal_mark = ord(columns.decimal_mark)
        self.splitter = Splitter(layout.delimiter, columns.width, columns.width)
        self.skip_lines = layout.skip_lines
        needed = columns.least_width if self.shape == EDGES else columns.source + 1
        self.least_fields = max(layout.least_fields, needed)
        self.last_listed = layout.last_listed
        self.item_separator = ord(layout.item_separator or "\0")
        self.matrix_rows: Long = 0
        self.most_fields = layout.most_fields
        self.marked_labels, self.guarded = layout.marked_labels, layout.guarded
        self.numeric, self.keep_fractions = layout.numeric, layout.keep_fractions
        self.integers_only = layout.integers_only
        self.is_mark: Bytes
        for mark in layout.comment_marks:
            self.is_mark[mark] = True
        self.spellings: Longs
        self.meanings: Bytes
        self.spelling_count: Int = 0
        # Spellings of one byte are in a table too: a search would branch at random on each row.
        self.is_sign: Bytes
        self.sign_meanings: Bytes
        for spelling, meaning in list(layout.operations.items())[:MOST_OPERATIONS]:
            line: bytes = f"{spelling}\n".encode()
            self.spellings[self.spelling_count] = packed(whole_lines(line), len(line) - 1)
            self.meanings[self.spelling_count] = meaning
            self.spelling_count += 1
            if len(line) == 2:
                self.is_sign[line[0]], self.sign_meanings[line[0]] = True, meaning
        self.header_line = layout.header_line + b"\n"
        self.header = whole_lines(self.header_line)
        self.header_length = len(layout.header_line)
        self.noted: Longs
        self.line: Long = 1
        self.texts = Texts()

    def scan(self, data: bytes) -> tuple[UpdateBatch, bytes]:
        """The rows of a chunk of whole lines, and its last row if a quote there is still open."""
        start: Cursor = whole_lines(data)
        room: Long = len(data) // (SHORTEST_ROW if self.shape == EDGES else SHORTEST_ITEM) + 1
        label_array, byte_array = np.empty(2 * room, np.int64), np.empty(2 * room, np.uint8)
        time_array = np.empty(room if self.time >= 0 else 1, np.float64)
        weight_array = np.zeros(room if self.weight >= 0 else 1, np.float64)
        weights: DoubleArray = weight_array
        self.weights: Doubles = cython.address(weights[0])
        labels: LongArray = label_array
        ops_then_flags: ByteArray = byte_array
        times: DoubleArray = time_array
        odd_times: LongArray = np.empty(4 * len(time_array), np.int64)
        self.us, self.vs = cython.address(labels[0]), cython.address(labels[room])
        self.ops = cython.address(ops_then_flags[0])
        self.flags = self.ops + room
        self.times: Doubles = cython.address(times[0])
        self.odd_times: Longs = cython.address(odd_times[0])
        self.at, self.end = start, start + len(data)
        self.rows: Long = 0
        self.odd_time_count: Long = 0
        # A chunk is much like the last, and growing by steps would copy its texts once more.
        size, count = self.texts.starts[self.texts.count], self.texts.count
        self.texts = Texts()
        self.texts.make_room(size + size // 8, count + count // 8)
        self.is_utf8 = is_utf8(data)
        with cython.nogil:
            self.has_zeros = memchr(start, 0, self.end - start) != cython.NULL
            fault: Int = self.run()
        odd: Long
        for odd in range(0, 4 * self.odd_time_count, 4):
            text = lenient_text(bytes_of(self.end + odd_times[odd + 2], odd_times[odd + 3]))
            try:
                times[odd_times[odd]] = timestamp(text)
            except InputError as error:
                raise self.place.error(odd_times[odd + 1], error) from None
        if fault and not (fault == OPEN_QUOTE and self.splitter.ran_out):
            raise self.refusal(fault)
        batch = UpdateBatch(
            byte_array[: self.rows],
            label_array[: self.rows],
            label_array[room : room + self.rows],
            byte_array[room : room + self.rows] if self.texts.count else None,
            self.texts,
            time_array[: self.rows] if self.time >= 0 else None,
            weight_array[: self.rows].copy() if self.weight >= 0 else None,
        )
        return batch, data[self.at - start :]

    def open_quote(self) -> Exception:
        """The error for the row that `scan` last handed back."""
        return self.refusal(OPEN_QUOTE)

    def next_line(self) -> int:
        return self.line

    def report(self, warn: Callable[[str], None]) -> None:
        """Tell of the first line of each kind that was odd."""
        for kind in range(NOTE_KINDS):
            if self.noted[kind]:
                warn(NOTES[kind].format(place=self.place.of(self.noted[kind])))

    def run(self) -> Int:
        """Take rows until the end, or until a fault, at whose row `at` and `line` stay."""
        while self.at < self.end:
            stop: Cursor = cython.NULL
            if self.line <= self.skip_lines:
                stop = self.splitter.skip_line(self.at)
            elif self.is_mark[self.at[0]] or not ord(" ") < self.at[0] < 0x80:
                stop = self.comment_end(self.at)
            if stop == cython.NULL:
                stop = self.splitter.split(self.at, self.end)
                if stop == cython.NULL:
                    return OPEN_QUOTE
                if self.splitter.filled:
                    if self.header_length and self.is_header(stop):
                        self.note(REPEATED_HEADER)
                    else:
                        fault: Int = self.take_row()
                        if fault:
                            return fault
                elif self.shape == MATRIX and self.weight >= 0:
                    # A row of forbidden pairs keeps its number.
                    self.matrix_rows += self.splitter.count >= self.least_fields
                self.line += self.splitter.breaks
            self.line += 1
            self.at = stop + 1
            if stop[0] == ord("\r") and self.at < self.end and self.at[0] == ord("\n"):
                self.at += 1
        return NO_FAULT

    def comment_end(self, at: Cursor) -> Cursor:
        """The end of the line if it is a comment, else NULL."""
        at = self.splitter.skip_padding(at)
        if not self.is_mark[at[0]] or self.splitter.kinds[at[0]] == LINE_END:
            return cython.NULL
        stop: Cursor = self.splitter.skip_line(at)
        if self.numeric and self.splitter.by_blanks:
            return stop
        is_word: cython.bint = self.splitter.kinds[at[1]] == ORDINARY and not self.is_mark[at[1]]
        fits: cython.bint = (
            (is_word or not (self.splitter.by_blanks or self.numeric))
            and self.splitter.split(at, stop + 1) != cython.NULL
            and self.least_fields <= self.splitter.count
            and self.splitter.filled <= self.most_fields
        )
        if fits and is_word and self.marked_labels and not self.numeric:
            return cython.NULL
        if fits:
            self.note(DOUBTFUL_COMMENT)
        return stop

    def is_header(self, stop: Cursor) -> cython.bint:
        start: Cursor = stop - self.header_length
        if stop - self.at < self.header_length or memcmp(start, self.header, self.header_length):
            return False
        padding: Long = self.splitter.skip_padding(self.at) - self.at
        return padding + self.header_length >= cython.cast(Long, stop - self.at)

    def take_row(self) -> Int:
        if self.splitter.count < self.least_fields:
            return TOO_FEW_FIELDS
        if self.splitter.filled > self.most_fields:
            return TOO_MANY_FIELDS
        if self.shape != EDGES:
            return self.take_fan()
        fields: Fields = self.splitter.fields
        row: Long = self.rows
        fault: Int = NO_FAULT
        self.ops[row] = 1
        self.flags[row] = 0
        if self.op >= 0:
            fault = self.take_operation(fields + self.op)
        if fields[self.source].form == INTEGER:
            self.us[row] = fields[self.source].value
        elif not fault:
            fault = self.take_label(fields + self.source, self.us + row, 1)
        if fields[self.target].form == INTEGER:
            self.vs[row] = fields[self.target].value
        elif not fault:
            fault = self.take_label(fields + self.target, self.vs + row, 2)
        if self.weight >= 0 and not fault:
            fault = self.take_weighted()
        elif self.time >= 0 and not fault:
            self.take_time(fields + self.time)
        self.rows += not fault
        return fault

    def take_weighted(self) -> Int:
        """Take a row's weight and time. A deletion may have its time in the place of a weight."""
        fields: Fields = self.splitter.fields
        is_short: cython.bint = self.splitter.count <= max(self.weight, self.time)
        if self.ops[self.rows]:
            if is_short:
                fields[self.weight].length = fields[self.weight].form = 0
            self.take_weight(fields + self.weight)
        if self.time >= 0:
            self.take_time(fields + min(self.time, self.splitter.count - 1))
        return NO_FAULT

    def take_weight(self, field: Fields) -> Int:
        weight: Doubles = self.weights + self.rows
        if field.form == INTEGER and field.length < 16:
            weight[0] = field.value
        elif not read_weight(field.start, field.length, self.decimal_mark, weight):
            with cython.gil:
                weight[0] = self.odd_weight(field)
        return NO_FAULT

    def odd_weight(self, field: Fields) -> cython.double:
        text = lenient_text(bytes_of(field.start, field.length)) if field.length else ""
        try:
            return weight_of(text, chr(self.decimal_mark), self.layout.infinite_weights)
        except InputError as error:
            column: Long = field - self.splitter.fields
            raise self.place.error(self.line, f"column {column + 1}: {error}") from None

    def take_fan(self) -> Int:
        """Take a row that joins one vertex, the hub, to any number of others."""
        if self.splitter.count > self.splitter.kept:
            with cython.gil:
                self.splitter.keep(self.splitter.count)
            self.splitter.split(self.at, self.end)
        fields: Fields = self.splitter.fields
        fault: Int = NO_FAULT
        self.matrix_rows += 1
        self.hub: Long = self.matrix_rows
        self.flags[self.rows] = 0
        if self.source != self.target:
            fault = self.take_label(fields + self.source, cython.address(self.hub), 1)
        self.hub_flag: Byte = self.flags[self.rows]
        if self.last_listed < 0:
            self.vs[self.rows] = 0
            self.add_spoke()
        at: Long
        for at in range(self.target, min(self.splitter.filled, self.last_listed + 1)):
            if fault or not fields[at].length:
                continue
            if self.shape == MATRIX:
                fault = self.take_entry(fields + at, at - self.target)
            else:
                fault = self.take_listed(fields + at)
        return fault

    def take_listed(self, field: Fields) -> Int:
        storage = cython.declare(Field)
        item: Fields = cython.cast(Fields, cython.address(storage))
        at: Cursor = field.start
        end: Cursor = at + field.length
        fault: Int = NO_FAULT
        while at < end and not fault:
            if self.item_separator:
                at = next_item(at, end, self.item_separator, item)
                item.form = field.form & ESCAPED
            else:
                item, at = field, end
            if item.length:
                self.flags[self.rows] = self.hub_flag
                fault = self.take_label(item, self.vs + self.rows, 2)
                self.add_spoke()
        return fault

    def take_entry(self, field: Fields, column: Long) -> Int:
        """A number other than 0 is an edge, and so is a word that spells an insertion."""
        is_edge: Int = is_nonzero(field.start, field.length)
        if self.weight >= 0:
            # Here, the only words are those that forbid a pair.
            is_edge = is_edge >= 0 or self.take_operation(field) != NO_FAULT
            if is_edge:
                self.take_weight(field)
        elif is_edge < 0:
            if self.take_operation(field):
                return BAD_OPERATION
            is_edge = self.ops[self.rows]
        if is_edge:
            self.vs[self.rows] = column
            self.flags[self.rows] = self.hub_flag
            self.add_spoke()
        return NO_FAULT

    def add_spoke(self) -> None:
        self.us[self.rows] = self.hub
        self.ops[self.rows] = 1
        self.rows += 1

    def take_operation(self, field: Fields) -> Int:
        if field.length == 1 and self.is_sign[field.start[0]]:
            self.ops[self.rows] = self.sign_meanings[field.start[0]]
            return NO_FAULT
        word: Word = packed(field.start, field.length)
        value: Long = 0
        if field.length > 2 and (
            spelled_number(field.start, field.length, cython.address(value)) == WHOLE_DECIMAL
            and -1 <= value <= 1
        ):
            word = ord("0") + value if value >= 0 else ord("-") << 8 | ord("1")
        at: Int
        for at in range(self.spelling_count):
            if self.spellings[at] == word:
                self.ops[self.rows] = self.meanings[at]
                return NO_FAULT
        self.culprit: Fields = field
        return BAD_OPERATION

    def take_label(self, field: Fields, label: Longs, text_flag: Byte) -> Int:
        self.culprit = field
        if not field.length:
            return EMPTY_LABEL
        is_quoted: cython.bint = field.form & QUOTED
        kind: Int = NO_NUMBER
        if field.start[0] <= ord("9"):
            kind = spelled_number(field.start, field.length, label)
        if kind == PLAIN_INTEGER:
            return NO_FAULT
        if not (is_quoted and self.guarded):
            if kind == WHOLE_DECIMAL or (kind == BARE_POWER and self.numeric):
                return NO_FAULT
            if self.integers_only:
                return TEXT_LABEL
        if not is_quoted:
            if kind == ROUNDED and not self.keep_fractions:
                return ROUNDED_LABEL
            if kind == FRACTION and self.numeric and not self.keep_fractions:
                return FRACTIONAL_LABEL
            if kind == NO_NUMBER and self.numeric and not ord("0") <= field.start[0] <= ord("9"):
                self.note(TEXT_AMONG_NUMBERS)
        if field.form & ESCAPED or (is_quoted and field.start[0] == ord("'")) or not self.is_utf8:
            with cython.gil:
                label[0] = self.texts.append_text(self.mended(field))
        else:
            label[0] = self.texts.append(field.start, field.length)
        self.flags[self.rows] |= text_flag
        if self.has_zeros and not is_quoted and memchr(field.start, 0, field.length):
            return ZERO_BYTE
        return NO_FAULT

    def take_time(self, field: Fields) -> None:
        """A time in a rare spelling is left for Python, as its row, line, offset and length."""
        if field.form == INTEGER:
            self.times[self.rows] = field.value
        elif not read_time(field.start, field.length, self.times + self.rows):
            odd: Longs = self.odd_times + 4 * self.odd_time_count
            odd[0], odd[1] = self.rows, self.line
            odd[2], odd[3] = field.start - self.end, field.length
            self.odd_time_count += 1

    def note(self, kind: Int) -> None:
        if not self.noted[kind]:
            self.noted[kind] = self.line

    def mended(self, field: Fields) -> str:
        """A label that is not just its bytes."""
        data = bytes_of(field.start, field.length)
        try:
            label = data.decode()
        except UnicodeDecodeError:
            if self.layout.strict_utf8:
                raise self.place.error(self.line, "not valid UTF-8", "encoding") from None
            label = lenient_text(data)
            self.note(NOT_UTF8)
        if field.form & ESCAPED:
            label = label.replace('""', '"')
        if self.guarded and field.form & QUOTED and label.startswith("'"):
            return unguarded(label)
        return label

    def refusal(self, fault: Int) -> Exception:
        value = b""
        if fault >= BAD_OPERATION:
            value = bytes_of(self.culprit.start, self.culprit.length)
        count = self.splitter.count if fault == TOO_FEW_FIELDS else self.splitter.filled
        wording = self.layout.bad_operation if fault == BAD_OPERATION else FAULTS[fault]
        if fault in (TOO_FEW_FIELDS, TOO_MANY_FIELDS):
            wording += self.layout.width_advice
            value = bytes_of(self.at, self.splitter.skip_line(self.at) - self.at)
        cause = wording.format(
            value=shown(lenient_text(value[:400])),
            count=f"{count} field{'' if count == 1 else 's'}",
            least=self.least_fields,
            most=self.most_fields,
        )
        return self.place.error(self.line, cause)
