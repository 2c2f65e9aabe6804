"""Fills a store without a board, through the node's own byte format and the calls of `sync`."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from polewatch.store import Store
from polewatch_core import segment
from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_core.records import Interval, Row
from polewatch_models.string_log import StringLog


def made_up_id(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def pack_segments(log_id: str, stream: int, rows: Iterable[Row]) -> Iterator[tuple[int, bytes]]:
    """Yields (first_seq, bytes), split where the node would start a new flash block."""
    first_seq, data, previous = 0, b"", None
    for row in rows:
        packed = segment.pack_row(row, previous)
        follows = previous is not None and row.seq == previous.seq + 1
        if not follows or len(data) + len(packed) > segment.SEGMENT_BYTES:
            if data:
                yield first_seq, data
            first_seq, data = row.seq, segment.pack_header(stream, bytes.fromhex(log_id), row.seq)
            packed = segment.pack_row(row, None)
        data, previous = data + packed, row
    if data:
        yield first_seq, data


def intervals_of(log: StringLog, duration_min: int = 10) -> list[Interval]:
    def whole(values: Any, per_unit: float) -> list[Any]:
        if values is None:
            return [None] * len(log.time_s)
        return [None if value != value else int(value) for value in np.rint(values * per_unit)]

    taps = zip(*(whole(volts, 1e3) for volts in log.tap_v.T), strict=True)
    columns = {
        "minute": ((log.time_s - EPOCH_UNIX_S) // 60).tolist(),
        "tap_mv": [list(row) for row in taps],
        "current_ma": whole(log.current_a, 1e3),
        "leakage_na": whole(log.leakage_a, 1e9),
        "leakage_peak_na": whole(log.leakage_peak_a, 1e9),
        "wetness_pct": whole(log.wetness_pct, 1),
        "temperature_dc": whole(log.temperature_c, 10),
        "humidity_pct": whole(log.humidity_pct, 1),
        "bias_s": [value or 0 for value in whole(log.bias_s, 1)],
        "bias_ua": [value or 0 for value in whole(log.bias_a, 1e6)],
    }
    rows = [Interval() for _ in log.time_s]
    for seq, (row, *values) in enumerate(zip(rows, *columns.values(), strict=True)):
        vars(row).update(zip(columns, values, strict=True), seq=seq, duration_min=duration_min)
    return rows


def sync(
    store: Store,
    name: str,
    streams: Sequence[Iterable[Row]],
    *,
    board: str | None = None,
    formats: int = 0,
    settings: Mapping[str, str] | None = None,
    status: Mapping[str, Any] | None = None,
    synced_s: int = 0,
) -> str:
    """`streams` are intervals, events and days. Returns the log id, which `formats` changes."""
    board_id = made_up_id(board or name)
    log_id = made_up_id(f"{board_id} {formats}")
    store.save_node(
        log_id,
        board_id=board_id,
        name=name,
        settings={"name": name, **(settings or {})},
        status={"board": "emulator", **(status or {})},
        synced_s=synced_s,
    )
    held = store.segment_sizes(log_id)
    for stream, rows in enumerate(streams):
        for first_seq, data in pack_segments(log_id, stream, rows):
            if len(data) > held.get((stream, first_seq), 0):
                store.add_segment(log_id, stream, first_seq, data)
    return log_id
