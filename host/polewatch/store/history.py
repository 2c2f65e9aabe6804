"""A node's events and day summaries, and the dating of rows logged under an unsure clock."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from polewatch.store import packing
from polewatch.store.database import Database
from polewatch.store.nodes import Log
from polewatch_core import events, states
from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_core.records import DAYS, EVENTS

CLOCKS = ("sure", "corrected", "unsure")
SURE, CORRECTED, UNSURE = range(3)

_FIRST_DAY = datetime.date(2000, 1, 1)


@dataclass(frozen=True)
class NodeEvent:
    """polewatch_core.events says what `detail` and `value` mean."""

    seq: int
    time_s: int
    code: int
    detail: int
    value: int
    clock: str
    board_id: str

    @property
    def name(self) -> str:
        return name_of(events.NAMES, self.code)


@dataclass(frozen=True)
class NodeDay:
    """What the node's own detector made of one local day."""

    seq: int
    date: datetime.date
    verdict: str
    cause: str
    severity: str
    trend: str
    dvop_weak_bp: int | None
    dvop_strong_bp: int | None
    wet_min: int | None
    leakage_peak_na: int | None
    leakage_charge_uc: int | None
    bias_min: int
    clock: str
    board_id: str


def name_of(names: Sequence[str], code: int) -> str:
    """A later firmware may log codes that this release has no name for."""
    return names[code] if 0 <= code < len(names) else f"unknown_{code}"


def stored_segments(database: Database, log: Log, stream: int) -> list[tuple[int, int, bytes]]:
    return database.run(
        "SELECT first_seq, row_count, data FROM segments "
        "WHERE log = ? AND stream = ? AND row_count > 0 ORDER BY first_seq",
        (log.key, stream),
    )


def _rows(database: Database, log: Log, stream: int) -> Iterator[tuple[int, packing.Values]]:
    for first_seq, row_count, data in stored_segments(database, log, stream):
        with database.explaining():
            rows = packing.unpack(stream, row_count, data)
        yield from enumerate(rows, first_seq)


def _corrections_s(by_code: dict[int, list[tuple[int, int]]]) -> dict[int, int]:
    """A clock_set dates its own run, and the runs before it back to where time was lost."""
    corrections_s = dict(by_code[events.CLOCK_SET])
    started, lost, jumps_s = (
        dict(by_code[code]) for code in (events.STARTED, events.CLOCK_LOST, events.CLOCK_JUMPED)
    )
    for run in sorted(corrections_s, reverse=True):
        # A restart keeps the chip's time, and a jump is measured, but not both at once.
        while run not in lost and (run in started) != (run in jumps_s):
            if run - 1 in corrections_s:
                break
            corrections_s[run - 1] = corrections_s[run] + jumps_s.get(run, 0)
            run -= 1
    return corrections_s


class LogHistory:
    """One log's events, and what they say about its other rows."""

    def __init__(self, database: Database, log: Log) -> None:
        self._database = database
        self._log = log
        self._events = list(_rows(database, log, EVENTS))
        by_code: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for _, (run, _, _, _, code, _, value) in self._events:
            by_code[code].append((run, value))
        self.corrections_s = _corrections_s(by_code)  # by clock run
        self.baseline_restart_seqs = [seq for _, seq in by_code[events.BASELINE_RESTARTED]]

    def _dating(self, run: int, sure: int) -> tuple[int, str]:
        if sure:
            return 0, CLOCKS[SURE]
        if run in self.corrections_s:
            return self.corrections_s[run], CLOCKS[CORRECTED]
        return 0, CLOCKS[UNSURE]

    def events(self) -> Iterator[NodeEvent]:
        for seq, (run, sure, minute, second, code, detail, value) in self._events:
            shift_s, clock = self._dating(run, sure)
            time_s = EPOCH_UNIX_S + 60 * minute + second + shift_s
            yield NodeEvent(seq, time_s, code, detail, value, clock, self._log.board_id)

    def days(self) -> Iterator[NodeDay]:
        for seq, row in _rows(self._database, self._log, DAYS):
            run, sure, day, verdict, cause, severity, trend, *readings, bias_min = row
            weak, strong, wet, peak, charge = (
                None if value == packing.MISSING else value for value in readings
            )
            shift_s, clock = self._dating(run, sure)
            yield NodeDay(
                seq=seq,
                date=_FIRST_DAY + datetime.timedelta(day + round(shift_s / 86400)),
                verdict=name_of(states.VERDICTS, verdict),
                cause=name_of(states.CAUSES, cause),
                severity=name_of(states.SEVERITIES, severity),
                trend=name_of(states.TRENDS, trend),
                dvop_weak_bp=weak,
                dvop_strong_bp=strong,
                wet_min=wet,
                leakage_peak_na=peak,
                leakage_charge_uc=charge,
                bias_min=bias_min,
                clock=clock,
                board_id=self._log.board_id,
            )
