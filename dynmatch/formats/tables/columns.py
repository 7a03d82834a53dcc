"""The role of each column of a table, and the words for what a cell spells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from dynmatch.formats.tables.outcome import Suspicions
from dynmatch.graph.batch import DELETE, INSERT
from dynmatch.graph.errors import InputError, shown

OPERATIONS = {
    "1": INSERT,
    "0": DELETE,
    "+": INSERT,
    "-": DELETE,
    "+1": INSERT,
    "-1": DELETE,
    **dict.fromkeys(("add", "added", "insert", "inserted", "ins"), INSERT),
    **dict.fromkeys(("remove", "removed", "delete", "deleted", "del"), DELETE),
}
NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")

Cells = Sequence[Sequence[str]]


@dataclass(frozen=True, slots=True)
class Columns:
    """Positions from 0.

    Attributes:
        time_unit: what the times count, if they must be turned into seconds.
        decimal_mark: that of the weights.
        trace_doubt: the refusal, should the source hold nothing but 0 and 1 to the end.
        doubts: warnings about this choice.
        suspicions: what would be a doubt about the graph that it gives.
    """

    source: int = 0
    target: int = 1
    op: int | None = None
    time: int | None = None
    time_unit: str | None = None
    weight: int | None = None
    decimal_mark: str = "."
    trace_doubt: str = ""
    doubts: tuple[str, ...] = ()
    suspicions: Suspicions = field(default_factory=Suspicions)

    @property
    def used(self) -> list[int]:
        roles = self.source, self.target, self.op, self.time, self.weight
        return [at for at in roles if at is not None]

    @property
    def width(self) -> int:
        return max(self.used) + 1

    @property
    def least_width(self) -> int:
        """That of a deletion, which may leave out its weight at the end or just before its time."""
        width = max(at for at in self.used if at != self.weight) + 1
        return width - (self.op is not None and self.time == width - 1 and self.weight == width - 2)

    def describe(self, names: Sequence[str] | None, width: int) -> str:
        def name(at: int) -> str:
            return column_name(names, at)

        parts = [f"vertices in columns {name(self.source)} and {name(self.target)}"]
        if self.op is not None:
            parts.append(f"operations in {name(self.op)}")
        if self.weight is not None:
            parts.append(f"weights in {name(self.weight)}")
        if self.time is not None:
            parts.append(
                f"times in {name(self.time)}" + f" ({self.time_unit})" * bool(self.time_unit)
            )
        rest = [at for at in range(width) if at not in self.used]
        if not rest:
            return ", ".join(parts)
        listed = ", ".join(map(name, rest[:6])) + (", …" if rest[6:] else "")
        hint = "" if names else " (weights or other data)" * (self.weight is None)
        return f"{', '.join(parts)}; left out: column{'s' if rest[1:] else ''} {listed}{hint}"


def column_name(names: Sequence[str] | None, at: int) -> str:
    return shown(names[at], 30) if names and at < len(names) and names[at] else str(at + 1)


def is_number(cell: str) -> bool:
    return (cell.isdigit() and cell.isascii()) or NUMBER.fullmatch(cell) is not None


def is_whole(cell: str) -> bool:
    return is_number(cell) and float(cell).is_integer()


def is_value(cell: str) -> bool:
    return is_number(cell) or ISO_DATE.match(cell) is not None


def is_bit(cell: str) -> bool:
    return is_number(cell) and float(cell) in (0, 1)


def is_operation_word(cell: str) -> bool:
    return cell.lower() in OPERATIONS and not is_number(cell)


def column(rows: Cells, at: int) -> list[str]:
    return [row[at] for row in rows if at < len(row) and row[at]]


def counts_up(cells: Sequence[str]) -> bool:
    """As an index does, or the items of a numbered list."""
    numbers = [cell.rstrip(".)") for cell in cells]
    return any(numbers == [str(start + at) for at in range(len(cells))] for start in (0, 1))


def position_of(
    role: str, chosen: str | int, names: Sequence[str] | None, width: int
) -> int | None:
    text = str(chosen)
    for same in (str, lambda name: name.strip().casefold()):
        for at, name in enumerate(names or ()):
            if same(name) == same(text):
                return at
    if text.isascii() and text.isdigit() and len(text) < 10 and 1 <= int(text) <= width:
        return int(text) - 1
    if text == "none" and role in ("op", "time"):
        return None
    choices = f"a name from {shown(list(names), 200)} or " if names else ""
    raise InputError(
        f"there is no column {shown(chosen)}; give {choices}a position from 1 to {width}",
        field=f"{role}_column",
    )
