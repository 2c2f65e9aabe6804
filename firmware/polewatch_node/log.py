"""The node's log: three streams that share the flash, and what has been synced from them."""

import os

from micropython import const

from polewatch_core import events
from polewatch_core.records import DAYS, EVENTS, INTERVALS, STREAMS, Row
from polewatch_core.segment import SEGMENT_BYTES

from .marks import Marks
from .mirror import Mirror
from .stream import Stream

# littlefs needs free blocks to write or even delete, and spreads its wear over them.
_RESERVE_BLOCKS = const(12)
# Past these, a stream gives up its own oldest segment rather than an interval segment.
_MOST_EVENT_SEGMENTS = const(110)  # ten years at 7 a day
_MOST_DAY_SEGMENTS = const(26)  # twelve years


def _free_blocks() -> int:
    blocks, free_blocks = os.statvfs("/")[2:4]
    # littlefs can count a block twice, so on a full disk the difference wraps around.
    return free_blocks if 0 <= free_blocks <= blocks else 0


class Log:
    def __init__(self, marks: Marks) -> None:
        self._marks = marks
        self.streams = [Stream(number) for number in range(len(STREAMS))]
        self.mirror = Mirror(self.streams)
        self.write_errors = 0
        self._notices: list[tuple[int, int, int]] = []
        self.log_id = max(stream.log_id for stream in self.streams)
        if not self.log_id:
            # A new identity, so that these seqs never collide with an earlier log's.
            self.log_id = os.urandom(8)
            marks.forget_log()
        for stream in self.streams:
            stream.log_id = self.log_id
            stream.skip_to(marks.synced_seq[stream.number])

    def append(self, number: int, row: Row) -> bool:
        """The log keeps `row`, so pass a new object each time. False if the flash refused it."""
        stream = self.streams[number]
        try:
            if stream.extend(row):
                return True
        except OSError:
            pass  # a full or failing disk: a new segment, after making room, may still work
        try:
            self._make_room()
            stream.start_segment(row)
        except OSError:
            self.write_errors += 1
            return False
        if number == INTERVALS and row.seq:
            self.mirror.start(row.seq)
        return True

    def take_notices(self) -> list[tuple[int, int, int]]:
        """(code, detail, value) of what the log has to say about itself."""
        notices, self._notices = self._notices, []
        for stream in self.streams:
            if stream.damaged_seq is not None:
                notices.append((events.LOG_DAMAGED, stream.number, stream.damaged_seq))
                stream.damaged_seq = None
        return notices

    def last_minute(self, clock_run: int) -> int:
        """The latest time logged in that clock run."""
        minute = 0
        for number in (INTERVALS, EVENTS):
            row = self.streams[number].last
            if row and row.clock_run == clock_run:
                minute = max(minute, getattr(row, "minute", 0) + getattr(row, "duration_min", 0))
        return minute

    def mark_synced(self, next_seqs: list[int]) -> None:
        marks = self._marks
        for stream in self.streams:
            number = stream.number
            oldest_seq = self._oldest_seq(stream)
            marks.dropped[number] = self._dropped(number, oldest_seq)
            synced_seq = min(next_seqs[number], stream.next_seq)
            marks.synced_seq[number] = max(marks.synced_seq[number], synced_seq, oldest_seq)
        marks.save()

    def status(self) -> dict:
        status: dict = {"write_errors": self.write_errors}
        used_blocks = 0
        for stream in self.streams:
            number, segments = stream.number, stream.segments()
            oldest_seq = segments[0][0] if segments else stream.next_seq
            used_blocks += len(segments)
            status[STREAMS[number]] = {
                "oldest_seq": oldest_seq,
                "next_seq": stream.next_seq,
                "unsynced": stream.next_seq - max(oldest_seq, self._marks.synced_seq[number]),
                "dropped_unsynced": self._dropped(number, oldest_seq),
            }
        room_blocks = used_blocks + max(0, _free_blocks() - _RESERVE_BLOCKS)
        status["capacity_bytes"] = room_blocks * SEGMENT_BYTES
        status["fill_percent"] = 100 * used_blocks // max(1, room_blocks)
        return status

    def _oldest_seq(self, stream: Stream) -> int:
        segments = stream.segments()
        return segments[0][0] if segments else stream.next_seq

    def _dropped(self, number: int, oldest_seq: int) -> int:
        marks = self._marks
        return marks.dropped[number] + max(0, oldest_seq - marks.synced_seq[number])

    def _make_room(self) -> None:
        while _free_blocks() <= _RESERVE_BLOCKS:
            for number, most in (
                (DAYS, _MOST_DAY_SEGMENTS),
                (EVENTS, _MOST_EVENT_SEGMENTS),
                (INTERVALS, 1),
            ):
                segments = self.streams[number].segments()
                if len(segments) > most:
                    break
            else:
                return
            first_seq = segments[0][0]
            self.streams[number].remove(first_seq)
            unsynced = segments[1][0] - max(first_seq, self._marks.synced_seq[number])
            if unsynced > 0:
                self._notices.append((events.RECORDS_DROPPED, number, unsynced))
