"""The first lines of a text file, from which its format is recognised."""

import re
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from itertools import islice

from dynmatch.formats.options import ReadOptions
from dynmatch.formats.raw.content import Content
from dynmatch.formats.raw.text import LineFault, chunks, lenient_text, line_error, recoding
from dynmatch.formats.scan.fields import Splitter

SAMPLED_ROWS = 200
READ_BYTES = 1 << 15
MOST_BYTES = 1 << 23
# A line that is not blank, and not a comment for certain: `#ann` could be a label.
ROW = re.compile(rb"^(?![ \t]*(?:$|[#%][\s#%]))", re.MULTILINE)
UNMARKED = re.compile(rb"^[ \t]*[^\s#%].*", re.MULTILINE)
COMMENT = re.compile(rb"^[ \t]*[#%].*", re.MULTILINE)
SIGNED = re.compile(rb"[ \t]*[+-][ \t]")


@dataclass(frozen=True, slots=True)
class Row:
    """`cells` are unquoted and trimmed. `filled` counts them up to the last that is not empty.

    A row is marked if it starts with # or %.
    """

    line: int
    text: bytes
    cells: list[str]
    filled: int
    starts_quoted: bool

    @property
    def last_line(self) -> int:
        return self.line + self.text.count(b"\n")

    @property
    def is_marked(self) -> bool:
        return self.text.lstrip(b" \t").startswith((b"#", b"%"))


class Sample:
    """`data` has whole lines that end with LF, and `is_complete` if it is the whole file."""

    def __init__(self, content: Content, options: ReadOptions) -> None:
        self.encoding = None if content.origin.is_text else recoding(content.head, options.encoding)
        self.is_complete = False
        self.fault: LineFault | None = None
        self.data = b""
        self.raw_length = 0
        rows = 0
        with content.reading() as read:
            try:
                for chunk in chunks(read, self.encoding, size=READ_BYTES):
                    self.raw_length += len(chunk)
                    lines = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
                    self.data += lines
                    rows += sum(1 for _ in islice(UNMARKED.finditer(lines), SAMPLED_ROWS + 1))
                    if rows > SAMPLED_ROWS or len(self.data) > MOST_BYTES:
                        break
                    # A live trace is not kept waiting for more lines.
                    if rows and content.origin.is_silent and self._is_trace(options):
                        break
                else:
                    self.is_complete = True
            except LineFault as fault:
                self.fault = fault
        if not rows and self.fault is not None:
            raise line_error(self.data.count(b"\n") + 1, self.fault, self.fault.field)
        first = UNMARKED.search(self.data)
        self.first_line = "" if first is None else lenient_text(first[0]).strip()
        preamble = self.data[: len(self.data) if first is None else first.start()]
        self.first_line_number = preamble.count(b"\n") + 1
        self.comments = [lenient_text(line).strip() for line in COMMENT.findall(preamble)]
        self._rows: dict[str, list[Row]] = {}

    def rewritten(self, rewrite: Callable[[bytes], bytes]) -> "Sample":
        """The sample in another notation."""
        other = copy(self)
        other.data, other._rows = rewrite(self.data), {}
        return other

    def rows(self, delimiter: str) -> list[Row]:
        """Its first rows that are not empty, with the marked ones among them."""
        if delimiter not in self._rows:
            self._rows[delimiter] = self._split(delimiter)
        return self._rows[delimiter]

    def unmarked_rows(self, delimiter: str) -> list[Row]:
        return [row for row in self.rows(delimiter) if not row.is_marked]

    def _split(self, delimiter: str) -> list[Row]:
        data, splitter = self.data, Splitter(delimiter, 2)
        rows: list[Row] = []
        line, offset, marked = 1, 0, 0
        while len(rows) - min(marked, SAMPLED_ROWS) < SAMPLED_ROWS:
            found = (ROW if marked < SAMPLED_ROWS else UNMARKED).search(data, offset)
            if found is None or found.start() >= len(data):
                break
            start = found.start()
            line += data.count(b"\n", offset, start)
            stop = data.index(b"\n", start)
            cells, starts_quoted = [data[start:stop]], False
            if COMMENT.match(data, start):
                marked += 1
                split = splitter.row_at(data[start : stop + 1], 0)
                cells = cells if split is None else split[0]
            elif split := splitter.row_at(data, start):
                cells, starts_quoted, stop = split
            filled = len(cells)
            while filled and not cells[filled - 1]:
                filled -= 1
            row = Row(line, data[start:stop], list(map(lenient_text, cells)), filled, starts_quoted)
            if filled:
                rows.append(row)
            line, offset = row.last_line + 1, stop + 1
        return rows

    def _is_trace(self, options: ReadOptions) -> bool:
        first = UNMARKED.search(self.data)
        return options.format == "trace" or bool(first and SIGNED.match(first[0]))


def split_line(text: str, delimiter: str) -> list[str]:
    """All its cells, though a sampled row keeps only some thousands."""
    split = Splitter(delimiter, 2, len(text) + 1).row_at(text.encode() + b"\n", 0)
    return [text] if split is None else list(map(lenient_text, split[0]))
