"""The stored form of a record: a MessagePack map, with a checksum that also covers its place."""

import struct
import zlib
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from dynmatch.graph.batch import REMOVE, UpdateBatch
from dynmatch.graph.errors import DynmatchError
from dynmatch.graph.texts import Texts, packed

Record = dict[str, Any]
# The entry that a record belongs to, its snapshot's generation (0 in the log), and its number.
Place = tuple[int, int, int]
# More texts are joined, since a Python string for each would hold up other threads.
TEXTS_ONE_BY_ONE = 256
IDS_ONE_BY_ONE = 64


class StoreError(DynmatchError):
    """A data folder that cannot be used. It was left as it is."""


class WriteFailed(DynmatchError):
    """A commit that did not reach the disk."""


class Damage(Exception):
    """What is wrong with the stored data."""


def checksum(place: Place, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(struct.pack("<3q", *place)))


def seal(place: Place, record: Record) -> tuple[int, int, int, int, bytes]:
    """The row that stores a record."""
    data = msgpack.packb(record)
    return (*place, checksum(place, data), data)


def unseal(place: Place, expected: int, data: bytes) -> Record:
    if not isinstance(data, bytes) or checksum(place, data) != expected:
        raise Damage(f"record {place} fails its checksum")
    record: Record = msgpack.unpackb(data)
    return record


def ids_record(ids: NDArray[np.int64]) -> list[Any]:
    """The least id, then each byte of the differences from it that is ever used, lowest first."""
    # Most batches are short, and for those Python is faster than a call of NumPy.
    ends = ids.tolist() if len(ids) <= IDS_ONE_BY_ONE else [int(ids.min()), int(ids.max())]
    least, most = min(ends, default=0), max(ends, default=0)
    differences = (ids - least).astype("<i8", copy=False).view(np.uint8)
    width = -(-(most - least).bit_length() // 8)
    return [least, *(differences[byte::8].tobytes() for byte in range(width))]


def record_ids(record: list[Any], rows: int) -> NDArray[np.int64]:
    least, *planes = record
    differences = np.zeros(8 * rows, np.uint8)
    for byte, plane in enumerate(planes):
        differences[byte::8] = np.frombuffer(plane, np.uint8)
    ids: NDArray[np.int64] = differences.view("<i8").astype(np.int64, copy=False)
    ids += least
    return ids


def batch_record(batch: UpdateBatch) -> Record:
    record: Record = {
        "rows": len(batch),
        "ops": np.packbits(batch.ops, bitorder="little").tobytes(),
        "us": ids_record(batch.us),
        "vs": ids_record(batch.vs),
    }
    if batch.removes:
        record["removals"] = np.packbits(batch.ops == REMOVE, bitorder="little").tobytes()
    if batch.text_flags is not None:
        record["text_flags"] = batch.text_flags.tobytes()
        if len(batch.texts) <= TEXTS_ONE_BY_ONE:
            record["texts"] = list(batch.texts)
        else:
            data, lengths = packed(batch.texts).to_bytes()
            record["joined_texts"] = [data, len(lengths), ids_record(lengths)]
    for name, floats in (("times", batch.times), ("weights", batch.weights)):
        if floats is not None:
            record[name] = floats.astype("<f8").tobytes()
    return record


def record_batch(record: Record) -> UpdateBatch:
    def column(name: str, stored: str, native: type) -> Any:
        return np.frombuffer(record[name], stored).astype(native) if name in record else None

    def bits(name: str) -> NDArray[np.uint8]:
        return np.unpackbits(column(name, "u1", np.uint8), count=record["rows"], bitorder="little")

    rows, texts = record["rows"], record.get("texts", ())
    if "joined_texts" in record:
        data, count, lengths = record["joined_texts"]
        texts = Texts.from_bytes(data, record_ids(lengths, count))
    ops = bits("ops")
    if "removals" in record:
        ops[bits("removals") == 1] = REMOVE
    return UpdateBatch(
        ops,
        record_ids(record["us"], rows),
        record_ids(record["vs"], rows),
        column("text_flags", "u1", np.uint8),
        texts,
        column("times", "<f8", np.float64),
        column("weights", "<f8", np.float64),
    )
