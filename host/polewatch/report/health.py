"""How complete a node's record is: gaps, clock, sensors and events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from polewatch.report import words
from polewatch.store import Node, NodeEvent
from polewatch.store.history import CORRECTED, UNSURE
from polewatch.store.intervals import Columns
from polewatch.store.wording import SENSOR_WORDS, describe_event, duration_words
from polewatch_core import events
from polewatch_models.string_log import StringLog

_LEAST_GAP_S = 3600
_MOST_GAPS = 5
_MOST_EVENTS = 14

_NIGHTLY = (events.BIAS_ON, events.BIAS_OFF)
_ROUTINE = (events.STARTED, events.STOPPED, events.CLOCK_SET, events.SETTINGS_CHANGED)
_KEY = (events.FAULT_LATCHED, events.RECORDS_DROPPED, events.LOG_DAMAGED, events.STATE_LOST)
_CLOCK_NOTES = {"sure": "", "corrected": "dated afterwards", "unsure": "clock unsure"}
_COLUMN_OF_SENSOR = {
    "tap_neg": "v_neg", "tap_pos": "v_pos", "tap_neg2": "v_neg2", "tap_pos2": "v_pos2",
    "leakage": "leakage_a", "adc": "wetness_pct", "climate": "temperature_c",
}  # fmt: skip


@dataclass(frozen=True)
class Coverage:
    first_s: int
    last_s: int
    percent: float
    gap_count: int
    longest_gaps: list[tuple[int, str]]  # start and length, in time order
    corrected_rows: int
    unsure_rows: int


@dataclass(frozen=True)
class Sensor:
    name: str
    state: str
    read_percent: float
    failures: int


@dataclass(frozen=True)
class EventLine:
    time_s: int
    text: str
    note: str = ""
    is_key: bool = False


def coverage(log: StringLog, columns: Columns) -> Coverage | None:
    if log.duration_s is None:
        return None
    end_s = log.time_s + log.duration_s.astype(np.int64)
    gap_s = np.maximum(log.time_s[1:] - end_s[:-1], 0)
    gaps = np.flatnonzero(gap_s >= _LEAST_GAP_S)
    longest = np.sort(gaps[np.argsort(-gap_s[gaps], kind="stable")[:_MOST_GAPS]])
    return Coverage(
        first_s=int(log.time_s[0]),
        last_s=int(end_s[-1]),
        percent=100 - 100 * gap_s.sum() / max(1, end_s[-1] - log.time_s[0]),
        gap_count=len(gaps),
        longest_gaps=[(int(end_s[row]), duration_words(gap_s[row])) for row in longest],
        corrected_rows=int(np.sum(columns["clock"] == CORRECTED)),
        unsure_rows=int(np.sum(columns["clock"] == UNSURE)),
    )


def sensors(node: Node, columns: Columns, logged: Sequence[NodeEvent]) -> list[Sensor]:
    """Those that are fitted, or once were."""
    states = node.status.get("sensors") or {}
    failed = [event.detail for event in logged if event.code == events.SENSOR_FAILED]
    found = []
    for index, name in enumerate(events.SENSORS):
        column = _COLUMN_OF_SENSOR.get(name)
        read = np.isfinite(columns[column]) if column else columns["clock"] != UNSURE
        state = states.get(name, "unknown")
        if state in ("ok", "failed") or read.any():
            percent = np.floor(1000 * read.mean()) / 10 if len(read) else np.nan
            label = SENSOR_WORDS.get(name, name).capitalize()
            found.append(Sensor(label, state, percent, failed.count(index)))
    return found


def event_lines(logged: Sequence[NodeEvent]) -> tuple[list[EventLine], str]:
    """The events that matter most, newest first, and a sentence on those left out."""
    notable = [(order, e) for order, e in enumerate(logged) if e.code not in _NIGHTLY]
    notable.sort(key=lambda pair: (pair[1].code not in _KEY, pair[1].code in _ROUTINE, -pair[0]))
    chosen = sorted(notable[:_MOST_EVENTS], key=lambda pair: -pair[0])
    lines = [
        EventLine(e.time_s, describe_event(e), _CLOCK_NOTES[e.clock], e.code in _KEY)
        for _, e in chosen
    ]
    switchings = len(logged) - len(notable)
    left_out = [
        words.count(how_many, noun)
        for how_many, noun in (
            (switchings, "relay switching"),
            (len(notable) - len(chosen), "other event"),
        )
        if how_many
    ]
    sentence = f"Not listed: {' and '.join(left_out)}. `polewatch export --table events` has all."
    return lines, sentence if left_out else ""


def board_changes(node: Node) -> list[str]:
    return [
        "The board was reformatted, and its new log continues this history."
        if old.board_id == new.board_id
        else f"Board {new.board_id} replaced board {old.board_id}, and continues this history."
        for old, new in pairwise(node.logs)
    ]
