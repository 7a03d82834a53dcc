"""Splits a row of text into fields, at a delimiter as in RFC 4180 or at runs of blanks.

Fields lose their padding unless they are quoted. The text is UTF-8 or a code page that extends
ASCII, and it always ends with a line end, which is what stops every loop here.
"""

import cython
from cython.cimports.dynmatch.formats.scan.fields import (
    BLANK,
    DELIMITER,
    ESCAPED,
    INTEGER,
    LINE_END,
    ORDINARY,
    QUOTED,
    Field,
    Fields,
)
from cython.cimports.dynmatch.formats.scan.numbers import (
    Chars,
    Cursor,
    is_digit,
    starts_with_clock,
    starts_with_date,
)
from cython.cimports.dynmatch.graph.native import (
    Byte,
    Bytes,
    Long,
    Word,
    leading_digits,
    plain_bytes,
)

from dynmatch.graph.memory import Buffer

MOST_SAMPLED_FIELDS = 1 << 12


def whole_lines(data: bytes) -> Cursor:
    if not data.endswith((b"\n", b"\r")):
        raise ValueError("the text does not end with a line end")
    return cython.cast(Cursor, cython.cast(Chars, data))


def bytes_of(start: Cursor, length: Long) -> bytes:
    data: bytes = cython.cast(Chars, start)[:length]
    return data


def next_item(at: Cursor, end: Cursor, separator: Byte, item: Fields) -> Cursor:
    """Cut one item off a list within a field, and return where the rest starts.

    Brackets and quotes are dropped, as in `['ann', 'bo']`. Blanks as separator include commas.
    """
    while at < end and (at[0] == separator or at[0] in b" \t[]" or at[0] == ord(",")):
        at += 1
    quote: Byte = at[0] if at < end and at[0] in b"'\"" else 0
    while quote and at < end and at[0] == quote:
        at += 1
    item.start = at
    while quote and at < end and at[0] != quote:
        at += 1
    closing: Cursor = at
    if at == end:
        at = closing = item.start
    while at < end and at[0] != separator and not (separator == ord(" ") and at[0] in b"\t,"):
        at += 1
    item.length = (closing if closing > item.start else at) - item.start
    while item.length and item.start[item.length - 1] in b" \t]":
        item.length -= 1
    return at


class Splitter:
    """Keeps the first `kept` fields of a row. A remark can start after the first `needed`."""

    def __init__(self, delimiter: str, needed: Long, kept: Long = MOST_SAMPLED_FIELDS) -> None:
        self.kinds: Bytes
        self.kinds[ord(" ")] = self.kinds[ord("\t")] = BLANK
        self.kinds[ord("\n")] = self.kinds[ord("\r")] = LINE_END
        self.by_blanks = delimiter == " "
        self.delimiter = delimiter.encode("ascii")[0]
        if not self.by_blanks:
            self.kinds[self.delimiter] = DELIMITER
        self.needed = needed
        self.memory = Buffer()
        self.keep(kept)

    def keep(self, kept: Long) -> None:
        self.kept = max(kept, 0)
        # The fields beyond those kept all land in one more slot.
        self.fields = cython.cast(
            Fields, self.memory.reserve((self.kept + 1) * cython.sizeof(Field))
        )

    def row_at(self, data: bytes, offset: Long) -> tuple[list[bytes], bool, int] | None:
        """A row's fields, whether the first is quoted, and its end; None if a quote stays open."""
        start: Cursor = whole_lines(data)
        if not 0 <= offset < len(data):
            raise IndexError("no row starts there")
        stop: Cursor = self.split(start + offset, start + len(data))
        if stop == cython.NULL:
            return None
        cells = [
            bytes_of(self.fields[at].start, self.fields[at].length)
            for at in range(min(self.count, self.kept))
        ]
        return cells, bool(cells and self.fields[0].form & QUOTED), stop - start

    def split(self, at: Cursor, end: Cursor) -> Cursor:
        """Split the row at `at`, and return its line end, or NULL if a quote is not closed.

        Sets `count` to its fields, `filled` to those up to the last that is not empty, and
        `breaks` to the line ends within quotes.
        """
        self.end = end
        self.count: Long = 0
        self.filled: Long = 0
        self.breaks: Long = 0
        while True:
            field: Fields = self.fields + min(self.count, self.kept)
            if is_digit(at[0]):
                at = self.plain(at, field)
            elif ord("A") <= at[0] <= ord("z") and at[0] != self.delimiter:
                field.start, field.form = at, 0
                at = self.finish_text(at, field)
            else:
                at = self.skip_padding(at)
                if self.by_blanks and self.kinds[at[0]] == LINE_END:
                    return at
                if self.starts_remark(at):
                    return self.skip_line(at)
                at = self.quoted(at, end, field) if at[0] == ord('"') else self.plain(at, field)
                if at == cython.NULL:
                    return at
            self.count += 1
            if field.length:
                self.filled = self.count
            if self.kinds[at[0]] == LINE_END:
                return at
            at += 1

    def skip_padding(self, at: Cursor) -> Cursor:
        """Skip blanks, no-break spaces, and the byte-order marks of files that were joined."""
        while True:
            if self.kinds[at[0]] == BLANK:
                at += 1
            elif at[0] == 0xC2 and at[1] == 0xA0:
                at += 2
            elif at[0] == 0xEF and at[1] == 0xBB and at[2] == 0xBF:
                at += 3
            else:
                return at

    def skip_line(self, at: Cursor) -> Cursor:
        while self.kinds[at[0]] != LINE_END:
            at += 1
        return at

    def starts_remark(self, at: Cursor) -> cython.bint:
        """Whether the rest of the line is a comment, or the `{...}` data that NetworkX writes."""
        if at[0] == ord("{"):
            return self.count >= self.needed and at[1] in b"'\"}"
        if not self.by_blanks or self.count == 0:
            return False
        if at[0] == ord("#") or at[0] == ord("%"):
            return self.count >= self.needed or self.kinds[at[1]] == BLANK
        return False

    def plain(self, at: Cursor, field: Fields) -> Cursor:
        """Read a field without quotes. Most are short integers, which are converted on the way."""
        start: Cursor = at
        value: Word = 0
        if self.end - at >= 8:
            at += leading_digits(at, cython.address(value))
        while is_digit(at[0]):
            value = 10 * value + (at[0] - ord("0"))
            at += 1
        field.start = start
        field.length = at - start
        ended: cython.bint = self.kinds[at[0]] >= (BLANK if self.by_blanks else DELIMITER)
        # A lone 0 is no leading zero. In a trace it comes at random, so this must not branch on it.
        is_padded: cython.bint = (start[0] == ord("0")) * (field.length - 1) > 0
        if ended and 0 < field.length <= 18 and not is_padded:
            field.value = value
            field.form = INTEGER
            return at
        field.form = 0
        return self.finish_text(at, field)

    def finish_text(self, at: Cursor, field: Fields) -> Cursor:
        start: Cursor = field.start
        if self.end - at >= 16:
            at += plain_bytes(at, self.delimiter)
        if self.by_blanks:
            while self.kinds[at[0]] == ORDINARY:
                at += 1
            # A date and its time of day are one field.
            is_date: cython.bint = at - start == 10 and starts_with_date(start)
            if is_date and at[0] == ord(" ") and starts_with_clock(at + 1):
                at += 1
                while self.kinds[at[0]] == ORDINARY:
                    at += 1
        else:
            while self.kinds[at[0]] <= BLANK:
                at += 1
        length: Long = at - start
        while length:
            if self.kinds[start[length - 1]] == BLANK:
                length -= 1
            elif length > 1 and start[length - 1] == 0xA0 and start[length - 2] == 0xC2:
                length -= 2
            else:
                break
        field.length = length
        return at

    def quoted(self, at: Cursor, end: Cursor, field: Fields) -> Cursor:
        opening: Cursor = at
        breaks: Long = 0
        field.form = QUOTED
        at += 1
        while at[0] != ord('"') or at[1] == ord('"'):
            if at[0] == ord('"'):
                field.form |= ESCAPED
                at += 1
            elif self.kinds[at[0]] == LINE_END:
                if self.by_blanks or at + 1 == end:
                    self.ran_out = not self.by_blanks
                    return cython.NULL
                breaks += at[0] == ord("\n") or at[1] != ord("\n")
            at += 1
        field.start = opening + 1
        field.length = at - field.start
        at = at + 1 if self.by_blanks else self.skip_padding(at + 1)
        if self.kinds[at[0]] != ORDINARY:
            self.breaks += breaks
            return at
        if breaks:
            self.ran_out = False
            return cython.NULL
        # Text follows the second quote, so the quotes are part of the label.
        return self.plain(opening, field)
