"""Putting rows into the store. Rows that are held are never changed, only added to."""

from collections.abc import Sequence
from typing import NamedTuple

from polewatch.errors import InputError
from polewatch.store import packing
from polewatch.store.database import DamageError, Database
from polewatch.store.packing import Values
from polewatch_core.dates import MINUTES_PER_DAY
from polewatch_core.records import INTERVALS
from polewatch_core.segment import NewerLogError, SegmentReader

_LAST_MINUTE = 200 * 366 * MINUTES_PER_DAY  # far past the clock chip's range
_SURE, _MINUTE = (packing.COLUMNS[INTERVALS].index(name) for name in ("clock_sure", "minute"))
_PLACE = "log = ? AND stream = ? AND first_seq = ?"


class Place(NamedTuple):
    log: int
    stream: int
    first_seq: int


class Added(NamedTuple):
    new_rows: int
    damaged: bool


def read_segment(
    log_id: str, stream: int, first_seq: int, data: bytes
) -> tuple[list[Values], bool]:
    """The good rows in a node's bytes, and whether there was anything else."""
    try:
        reader = SegmentReader(data)
    except NewerLogError as error:
        raise InputError(f"the node's {error}. Update polewatch and sync again.") from error
    if (reader.log_id.hex(), reader.stream, reader.first_seq) != (log_id, stream, first_seq):
        return [], True
    rows: list[Values] = []
    for row in reader:
        # One damaged row in 65,536 passes its check.
        if getattr(row, "minute", 0) > _LAST_MINUTE:
            return rows, True
        rows.append(packing.row_values(stream, row))
    return rows, reader.damaged


def set_aside(database: Database, place: Place, reason: str, data: bytes) -> None:
    database.run("INSERT OR IGNORE INTO set_aside VALUES (?, ?, ?, ?, ?)", (*place, reason, data))


def put(database: Database, place: Place, rows: Sequence[Values], node_bytes: int) -> Added:
    """Call inside a transaction. `damaged` here means rows that contradict those held."""
    held, held_bytes = _held(database, place)
    agrees = all(old == new for old, new in zip(held, rows, strict=False))
    if not agrees:
        set_aside(database, place, "conflict", packing.pack(rows))
    kept = rows if agrees and len(rows) > len(held) else held
    if kept is rows or node_bytes > held_bytes:
        sure = [row[_MINUTE] for row in kept if row[_SURE]] if place.stream == INTERVALS else []
        span = min(sure, default=None), max(sure, default=None)
        database.run(
            "INSERT OR REPLACE INTO segments VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (*place, len(kept), max(node_bytes, held_bytes), *span, packing.pack(kept)),
        )
    return Added(len(kept) - len(held), not agrees)


def _held(database: Database, place: Place) -> tuple[list[Values], int]:
    found = database.run(f"SELECT row_count, node_bytes, data FROM segments WHERE {_PLACE}", place)
    if not found:
        return [], 0
    ((row_count, node_bytes, data),) = found
    try:
        return packing.unpack(place.stream, row_count, data), node_bytes
    except DamageError:
        return [], 0  # so that a good copy repairs it
