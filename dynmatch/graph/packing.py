"""Checks updates given as Python objects or arrays, and packs them into a batch."""

import math
from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.long import PyLong_AsLongLongAndOverflow
from cython.cimports.dynmatch.graph.native import (
    Byte,
    ByteArray,
    DoubleArray,
    DoubleColumn,
    Long,
    LongArray,
    LongColumn,
)
from cython.cimports.libc.math import isfinite
from numpy.typing import NDArray

from dynmatch.graph.batch import DELETE, INSERT, REMOVE, V_IS_TEXT, Label, UpdateBatch
from dynmatch.graph.errors import InputError, shown

SMALLEST_LABEL = -(2**63)
LARGEST_LABEL = 2**63 - 1
# A float holds every integer up to here.
ALWAYS_EXACT = 2.0**53
OPERATIONS = {"+": INSERT, "-": DELETE, "1": INSERT, "0": DELETE, 1: INSERT, 0: DELETE}
OPERATIONS |= {"remove": REMOVE, REMOVE: REMOVE}
SIDE_CODES = {None: 0, "left": 1, "right": 2, 0: 0, 1: 1, 2: 2}


def canonical_label(value: Any) -> Any:
    """The one spelling of a vertex: an int for 7 and "7", a str for "007" and "ann"."""
    if type(value) is int:
        overflow = cython.declare(cython.int)
        PyLong_AsLongLongAndOverflow(value, cython.address(overflow))
        if not overflow:
            return value
    else:
        if isinstance(value, str):
            return canonical_text(str.__str__(value) if type(value) is not str else value)
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise InputError(f"a vertex must be an integer or text, not {shown(value)}")
        value = int(value)
    if not SMALLEST_LABEL <= value <= LARGEST_LABEL:
        raise InputError(
            f"the vertex {shown(value)} does not fit a signed 64-bit integer; give it as text"
        )
    return value


@cython.cfunc
def canonical_text(text: str) -> Any:
    if not text:
        raise InputError("a vertex label must not be empty")
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            raise InputError(f"the vertex label {shown(text)} is not valid Unicode") from None
    elif len(text) <= 20 and (text[1:] if text[0] == "-" else text).isdigit():
        number = int(text)
        if str(number) == text and SMALLEST_LABEL <= number <= LARGEST_LABEL:
            return number
    return text


def timestamp(value: Any) -> float:
    """A number as it is; a date, or ISO 8601 text, as seconds since 1970 (UTC unless it says)."""
    moment = value
    try:
        if isinstance(moment, str):
            try:
                moment = float(moment)
            except ValueError:
                moment = datetime.fromisoformat(moment.strip())
        if isinstance(moment, np.datetime64):
            moment = (moment - np.datetime64(0, "s")) / np.timedelta64(1, "s")
        elif isinstance(moment, date):
            if not isinstance(moment, datetime):
                moment = datetime(moment.year, moment.month, moment.day)
            moment = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        if not isinstance(moment, bool) and math.isfinite(moment):
            return float(moment)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"a time must be a finite number or an ISO 8601 date, not {shown(value)}")


def checked_weight(value: Any) -> cython.double:
    """A finite float. Decimals go to the nearest one, but an integer is never rounded."""
    if type(value) is float and isfinite(value):
        return value
    if value is None:
        raise InputError("an insertion needs a weight under this objective")
    number, weight = value, math.nan
    if not isinstance(value, bool | np.bool_ | bytes | np.complexfloating):
        with suppress(TypeError, ValueError, OverflowError):
            weight = float(value)
            number = int(value) if isinstance(value, str | np.integer) else value
    if not isfinite(weight):
        raise InputError(f"a weight must be a finite number, not {shown(value)}")
    if isinstance(number, int) and number != int(weight):
        raise InputError(
            f"the weight {shown(number)} does not fit the 53 bits of a float; round it, or give "
            "it as a float"
        )
    return weight


def checked_weights(batch: UpdateBatch) -> NDArray[np.float64]:
    """The weights of a batch from anywhere, once it is sure that each insertion has one."""
    weights = np.zeros(len(batch)) if batch.weights is None else batch.weights
    missing = batch.weights is None
    if missing or not np.isfinite(weights).all():
        faulty = (batch.ops == INSERT) & (missing | ~np.isfinite(weights))
        if faulty.any():
            row = int(np.argmax(faulty))
            try:
                checked_weight(None if missing else float(weights[row]))
            except InputError as error:
                raise misplaced(1, row, error) from None
    return weights


def check_sides(batch: UpdateBatch, bipartite: bool) -> None:
    """A removal names a side exactly if the graph has sides: a guess might hit another vertex."""
    fits = np.isin(batch.vs, [1, 2] if bipartite else [0])
    if batch.text_flags is not None:
        fits &= batch.text_flags & V_IS_TEXT == 0
    faulty = (batch.ops == REMOVE) & ~fits
    if faulty.any():
        cause = "needs its side, left or right" if bipartite else "has no side in this graph"
        raise misplaced(1, int(np.argmax(faulty)), f"a vertex to remove {cause}")


def check_operations(ops: NDArray[Any], first_position: int = 0) -> None:
    if np.bitwise_or.reduce(ops) not in (DELETE, INSERT):
        faulty = ~np.isin(ops, (DELETE, INSERT, REMOVE))
        if faulty.any():
            row = int(np.argmax(faulty))
            raise misplaced(1, first_position + row, bad_operation(int(ops[row])))


def checked_operations(ops: NDArray[np.int64], first_position: int) -> NDArray[np.uint8]:
    """Narrows and checks in one pass."""
    result = np.empty(len(ops), np.uint8)
    wide: LongColumn = ops
    narrow: ByteArray = result
    bits: Long = 0
    row: Long
    for row in range(wide.shape[0]):
        bits |= wide[row]
        narrow[row] = wide[row]
    if bits & ~1:
        check_operations(ops, first_position)
    return result


def update_batch(updates: Any, first_position: int = 0, weighted: bool = False) -> UpdateBatch:
    """A batch from rows of (op, u, v[, time]), or if `weighted` (op, u, v, weight[, time]).

    The rows are an array, or any iterable. A deletion needs no weight. In a row that starts with
    "remove", the vertex is followed by its side, which a short row may leave out.
    """
    if isinstance(updates, UpdateBatch):
        return updates
    return pack(updates, 1, weighted, first_position)


def edge_batch(edges: Any, first_position: int = 0, weighted: bool = False) -> UpdateBatch:
    """A batch of insertions from rows of (u, v), or if `weighted` (u, v, weight)."""
    return pack(edges, 0, weighted, first_position)


def pack(rows: Any, op_columns: int, weighted: bool, first_position: int) -> UpdateBatch:
    if isinstance(rows, np.ndarray):
        if type(rows) is not np.ndarray and np.ma.is_masked(rows):
            rows = rows.tolist()
        elif rows.dtype.kind in ("iuf" if weighted else "iu") and rows.size:
            # The labels beside a column of weights are floats whenever the weights are.
            return pack_numbers(np.asarray(rows), op_columns, weighted, first_position)
        elif rows.ndim:
            rows = rows.tolist()
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        raise InputError(f"expected rows of {row_shape(op_columns, weighted)}, not {shown(rows)}")
    rows = rows if type(rows) is list else list(rows)
    return pack_objects(rows, op_columns, weighted, first_position)


def row_shape(op_columns: int, weighted: int) -> str:
    edge = "u, v, weight" if weighted else "u, v"
    return f"(op, {edge}) or (op, {edge}, time)" if op_columns else f"({edge})"


def misplaced(op_columns: int, position: int, cause: object) -> InputError:
    noun = "update" if op_columns else "edge"
    return InputError(f"{noun} at position {position}: {cause}", position=position)


def bad_operation(op: object) -> InputError:
    return InputError(f"the operation must be + or 1 to insert, - or 0 to delete, not {shown(op)}")


def pack_numbers(
    rows: NDArray[Any], op_columns: int, weighted: bool, first_position: int
) -> UpdateBatch:
    width = op_columns + 2 + weighted
    if weighted and op_columns and rows.shape[1:] == (3,) and INSERT not in rows[:, 0]:
        # Deletions need no column of weights.
        weighted, width = False, 3
    if rows.ndim != 2 or not width <= rows.shape[1] <= width + op_columns:
        raise InputError(
            f"expected rows of {row_shape(op_columns, weighted)}, not an array of shape "
            f"{np.shape(rows)}"
        )
    whole = whole_columns(rows, op_columns, first_position)
    ops = (
        checked_operations(whole[:, 0], first_position)
        if op_columns
        else np.ones(len(rows), np.uint8)
    )
    weights = rows[:, width - 1].astype(np.float64) if weighted else None
    if weights is not None and not -ALWAYS_EXACT < weights.min() <= weights.max() < ALWAYS_EXACT:
        exact = np.isfinite(weights) if rows.dtype.kind == "f" else abs(weights) < ALWAYS_EXACT
        for row in np.flatnonzero(~exact & (ops == INSERT)).tolist():
            try:
                checked_weight(rows[row, width - 1].item())
            except InputError as error:
                raise misplaced(op_columns, first_position + row, error) from None
    return UpdateBatch(
        ops,
        whole[:, op_columns],
        whole[:, op_columns + 1],
        times=rows[:, width].astype(np.float64) if rows.shape[1] > width else None,
        weights=weights,
    )


def whole_columns(rows: NDArray[Any], op_columns: int, first_position: int) -> NDArray[np.int64]:
    """The operations and the labels of an array."""
    given = rows[:, : op_columns + 2]
    if rows.dtype.kind != "f":
        if rows.dtype.kind == "u" and rows.itemsize == 8 and given.max() > LARGEST_LABEL:
            row = int(np.argmax(given.max(axis=1) > LARGEST_LABEL))
            pack_objects([given[row].tolist()], op_columns, False, first_position + row)
        # Asking np.require would cost a short batch more than its updates do.
        return given if given.dtype == np.int64 and given.flags.aligned else given.astype(np.int64)
    # From here on, neighbouring integers may have become one float.
    limit = 2 ** min(np.finfo(rows.dtype).nmant + 1, 53)
    whole = np.empty((op_columns + 2, len(rows)), np.int64)
    for column in range(op_columns + 2):
        row = copy_whole(np.require(given[:, column], np.float64, "A"), whole[column], limit)
        if row < len(rows):
            value = given[row, column].item()
            cause = f"a vertex in this array must be whole and below {limit:,}, not {shown(value)}"
            raise misplaced(
                op_columns,
                first_position + row,
                bad_operation(value) if column < op_columns else cause,
            )
    return whole.T


def copy_whole(floats: DoubleColumn, integers: LongArray, limit: cython.double) -> Long:
    """Copy up to the first float that is no integer below the limit, and say how many that was."""
    row: Long
    for row in range(floats.shape[0]):
        if not -limit < floats[row] < limit:
            return row
        integers[row] = cython.cast(Long, floats[row])
        if integers[row] != floats[row]:
            return row
    return len(floats)


@cython.cfunc
def operation(op: Any) -> Byte:
    code = OPERATIONS.get(op) if isinstance(op, (str, int, np.integer)) else None
    if code is None or isinstance(op, bool):
        raise bad_operation(op)
    return code


@cython.cfunc
def side_code(side: Any) -> Any:
    code = SIDE_CODES.get(side) if side is None or type(side) in (str, int) else None
    if code is None:
        raise InputError(f"the side of a vertex to remove is left or right, not {shown(side)}")
    return code


@cython.cfunc
def as_sequence(row: Any, op_columns: cython.int, weighted: cython.bint) -> Any:
    if type(row) is not list and type(row) is not tuple:
        unordered = isinstance(row, Mapping) or ((op_columns or weighted) and isinstance(row, Set))
        if unordered or isinstance(row, str | bytes) or not isinstance(row, Iterable):
            raise InputError(f"expected {row_shape(op_columns, weighted)}, not {shown(row)}")
        row = tuple(row)
    if op_columns and len(row) == 2 and isinstance(row[0], str) and row[0] == "remove":
        return (*row, None)
    if not (3 <= len(row) <= 4 + weighted if op_columns else len(row) == 2 + weighted):
        raise InputError(f"expected {row_shape(op_columns, weighted)}, not {len(row)} values")
    return row


def pack_objects(
    rows: list[Any], op_columns: cython.int, weighted: cython.bint, first_position: Long
) -> UpdateBatch:
    count: Long = len(rows)
    width: cython.int = op_columns + 2 + weighted
    label_array = np.empty(2 * count, np.int64)
    byte_array = np.zeros(2 * count, np.uint8)
    labels: LongArray = label_array
    ops_then_flags: ByteArray = byte_array
    time_array = weight_array = None
    times: DoubleArray
    weights: DoubleArray
    if weighted:
        weights = weight_array = np.zeros(count, np.float64)
    texts: dict[Label, int] = {}
    at: Long = 0
    end: cython.int
    try:
        for at, given in enumerate(rows[:count]):
            row = as_sequence(given, op_columns, weighted)
            ops_then_flags[at] = operation(row[0]) if op_columns else 1
            for end in range(2):
                is_side: cython.bint = end and ops_then_flags[at] > 1
                label = side_code(row[2]) if is_side else canonical_label(row[op_columns + end])
                if type(label) is str:
                    label = texts.setdefault(label, len(texts))
                    ops_then_flags[count + at] |= 1 << end
                labels[end * count + at] = label
            if weighted and ops_then_flags[at] == 1:
                weights[at] = checked_weight(row[width - 1] if len(row) >= width else None)
            if at == 0 and len(row) > width:
                times = time_array = np.empty(count, np.float64)
            if (len(row) > width) != (time_array is not None):
                raise InputError("either all updates of a batch carry a time, or none does")
            if time_array is not None:
                times[at] = timestamp(row[width])
    except InputError as error:
        raise misplaced(op_columns, first_position + at, error) from None
    return UpdateBatch(
        byte_array[:count],
        label_array[:count],
        label_array[count:],
        byte_array[count:] if texts else None,
        [str(text) for text in texts],
        time_array,
        weight_array,
    )
