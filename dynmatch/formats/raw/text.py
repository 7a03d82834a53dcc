"""Cuts text into chunks of whole lines, in UTF-8 or a code page that extends ASCII."""

import codecs
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from dynmatch.formats.raw.origin import Read
from dynmatch.graph.errors import InputError

CHUNK_BYTES = 1 << 20
LONGEST_LINE = 1 << 22
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows-1252 leaves five bytes undefined. Kept as they are, no two labels become one.
WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


class LineFault(Exception):
    """The line after the last chunk cannot be read. The caller knows its number."""

    def __init__(self, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.field = field


@dataclass(frozen=True, slots=True)
class Place:
    """Names lines in messages. A part of a file counts them from the byte at which it starts."""

    offset: int = 0

    def of(self, line: int) -> str:
        return f"line {line} after byte {self.offset}" if self.offset else f"line {line}"

    def error(self, line: int, cause: object, field: str | None = None) -> InputError:
        return InputError(
            f"{self.of(line)}: {cause}", line=None if self.offset else line, field=field
        )


line_error = Place().error


def lenient_text(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1").translate(WINDOWS_1252)


def count_lines(data: bytes) -> int:
    return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")


def recoding(head: bytes, encoding: str | None) -> str | None:
    """The encoding from which the text must be converted; None if it can be scanned as it is."""
    if encoding is not None:
        return None if encoding in ("utf-8", "utf-8-sig") else encoding
    for mark, name in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return name
    # Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if len(head) >= 4 and max(even, odd) > max(len(head) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def recoded(read: Read, encoding: str, size: int) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    while True:
        data = read(size)
        state = decoder.getstate()
        try:
            yield decoder.decode(data, not data).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                # The good lines come first, so that the caller can name the bad one.
                decoder.setstate(state)
                good = max(0, len(data) - (len(error.object) - error.start))
                with suppress(UnicodeError):
                    yield decoder.decode(data[:good]).encode()
            raise LineFault(
                f"not valid {encoding}; give the right --encoding", "encoding"
            ) from None
        if not data:
            return


def after_last_line(data: bytes) -> int:
    # A CR at the very end may be half of a CRLF.
    cut = data.rfind(b"\n") + 1
    return max(cut, data.rfind(b"\r", cut, -1) + 1)


def chunks(
    read: Read, encoding: str | None, *, size: int | None = None, at_blanks: bool = False
) -> Iterator[bytes]:
    """Each ends with a line end, or with a blank if `at_blanks` allows lines of any length."""
    size = size or CHUNK_BYTES
    pieces = iter(lambda: read(size), b"") if encoding is None else recoded(read, encoding, size)
    rest = b""
    is_first, is_within_line = True, False
    for piece in pieces:
        cut = after_last_line(piece)
        if not cut:
            rest, piece = b"", rest + piece
            cut = after_last_line(piece)
        if at_blanks and not cut:
            cut = max(piece.rfind(b" "), piece.rfind(b"\t")) + 1
        if cut:
            chunk = b"".join((rest, memoryview(piece)[:cut]))
            yield chunk.removeprefix(codecs.BOM_UTF8) if is_first else chunk
            is_first, is_within_line = False, chunk[-1] not in b"\r\n"
        rest = piece[cut:]
        if len(rest) > LONGEST_LINE:
            raise LineFault(f"the line is longer than {LONGEST_LINE >> 20} MiB")
    if rest or is_within_line:
        yield (rest.removeprefix(codecs.BOM_UTF8) if is_first else rest) + b"\n"
