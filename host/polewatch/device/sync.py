"""Copies the segments that the store lacks. Each is stored on arrival, so a sync can resume."""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

from polewatch.device.link import LinkLostError, NodeLink
from polewatch.device.port import true_time_s
from polewatch.device.status import dropped_warning
from polewatch.store import Store
from polewatch_core.frames import SEGMENT_ENTRY
from polewatch_core.records import INTERVALS, STREAMS

_NOTABLE_STEP_S = 120
_SEGMENTS_PER_REQUEST = 32


@dataclass
class Synced:
    node: str
    new_records: int = 0
    new_events: int = 0
    new_days: int = 0
    total_records: int = 0
    bytes_read: int = 0
    clock_step_s: int = 0
    dropped_unsynced: int = 0
    damaged_segments: int = 0
    warnings: list[str] = field(default_factory=list)


def _clock_warning(clock: dict) -> str | None:
    step_s = clock["step_s"]
    if not clock["was_sure"]:
        return (
            "the node had lost its time; it is set now. Records since its last start are re-dated "
            "and marked. If this repeats, replace the clock battery."
        )
    if abs(step_s) > _NOTABLE_STEP_S:
        direction = "behind" if step_s > 0 else "ahead of"
        return (
            f"the node's clock was {abs(step_s) / 60:.0f} min {direction} this laptop's and now "
            "follows it. If the laptop's clock is the wrong one, mend it and sync again."
        )
    return None


def _segments(link: NodeLink, wanted: list[tuple[int, int, int]]) -> Iterator[bytes]:
    """Many to a request, which costs the node half a segment's time; after a loss, one by one."""
    for stream, entries in groupby(wanted, key=lambda entry: entry[0]):
        seqs = [first_seq for _, first_seq, _ in entries]
        for start in range(0, len(seqs), _SEGMENTS_PER_REQUEST):
            batch, arrived = seqs[start : start + _SEGMENTS_PER_REQUEST], 0
            series = {"stream": stream, "first_seq": batch[0], "then": batch[1:]}
            for data in link.ask_series("read", series, len(batch)):
                arrived += 1
                yield data
            for first_seq in batch[arrived:]:
                yield link.ask_bytes("read", {"stream": stream, "first_seq": first_seq})


def _pull(
    link: NodeLink, store: Store, result: Synced, progress: Callable[[float, float], None]
) -> None:
    log_id = link.hello["log_id"]
    held = store.segment_sizes(log_id)
    wanted = [
        (stream, first_seq, size)
        for stream, first_seq, size in struct.iter_unpack(SEGMENT_ENTRY, link.ask_bytes("list"))
        if size > held.get((stream, first_seq), 0)
    ]
    total_bytes, new_rows = sum(size for _, _, size in wanted), [0] * len(STREAMS)
    for (stream, first_seq, size), data in zip(wanted, _segments(link, wanted), strict=True):
        if data:  # else it was rotated out since the listing
            added = store.add_segment(log_id, stream, first_seq, data)
            new_rows[stream] += added.new_rows
            result.new_records, result.new_events, result.new_days = new_rows
            result.damaged_segments += added.damaged
        result.bytes_read += size
        progress(result.bytes_read, total_bytes)
    progress(1, 1)


def sync_node(
    link: NodeLink,
    store: Store,
    progress: Callable[[float, float], None] = lambda done, total: None,
    set_clock: bool = True,
) -> Synced:
    log_id, result = link.hello["log_id"], Synced(link.name)
    # First, so that the event which dates the node's records comes along with them.
    clock = link.set_clock() if set_clock else {}
    status = link.ask("status")
    store.save_node(
        log_id,
        board_id=status["board_id"],
        name=status["name"],
        settings=link.ask("settings"),
        status=status,
        synced_s=round(true_time_s(link.port)),
    )
    try:
        _pull(link, store, result, progress)
        link.ask("mark_synced", {"next_seqs": [status["log"][s]["next_seq"] for s in STREAMS]})
    except LinkLostError as error:
        raise LinkLostError(
            f"{error} The {result.new_records} records that arrived are stored, and the next sync "
            "goes on from there."
        ) from None
    result.node = store.node_of(log_id).name
    result.total_records = store.node_of(log_id).rows
    result.clock_step_s = clock.get("step_s", 0)
    result.dropped_unsynced = status["log"][STREAMS[INTERVALS]]["dropped_unsynced"]
    warnings = [_clock_warning(clock) if clock else None, dropped_warning(status["log"])]
    if result.damaged_segments:
        warnings.append(
            f"{result.damaged_segments} flash block(s) of the log are damaged, and the records in "
            "them are lost. If this repeats, replace the board."
        )
    result.warnings = [warning for warning in warnings if warning]
    return result
