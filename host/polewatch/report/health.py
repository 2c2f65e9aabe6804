"""How complete a node's record is: gaps, clock, sensors and events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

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
    unused_rows: int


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
        unused_rows=len(columns["seq"]) - len(log.time_s),
    )


def _percent(read: np.ndarray) -> float:
    """Rounded down, so that 100 % means all."""
    return 1000 * int(read.sum()) // len(read) / 10 if len(read) else np.nan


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
            label = SENSOR_WORDS.get(name, name).capitalize()
            found.append(Sensor(label, state, _percent(read), failed.count(index)))
    current = np.isfinite(columns["i_string"])
    if node.settings["current_sensor"] == "yes" or current.any():
        # The negative-pole tap's chip reads it.
        state = states.get("tap_neg", "unknown")
        found.append(Sensor("String current", state, _percent(current), failed.count(0)))
    return found


def _event_line(same: Sequence[NodeEvent]) -> EventLine:
    """One event, or its repeats, newest first."""
    last, text = same[0], describe_event(same[0])
    if len(same) > 1:
        text += f" ({len(same):,} times since {words.moment(same[-1].time_s)})"
    return EventLine(last.time_s, text, _CLOCK_NOTES[last.clock], last.code in _KEY)


def event_lines(logged: Sequence[NodeEvent]) -> tuple[list[EventLine], str]:
    """The events that matter most, newest first, and a sentence on those left out."""
    notable = [event for event in reversed(logged) if event.code not in _NIGHTLY]
    repeats = [list(same) for _, same in groupby(notable, describe_event)]
    weight = [(same[0].code not in _KEY, same[0].code in _ROUTINE) for same in repeats]
    places = sorted(range(len(repeats)), key=weight.__getitem__)[:_MOST_EVENTS]
    chosen = [repeats[place] for place in sorted(places)]
    lines = [_event_line(same) for same in chosen]
    switchings = len(logged) - len(notable)
    left_out = [
        words.count(how_many, noun)
        for how_many, noun in (
            (switchings, "relay switching"),
            (len(notable) - sum(map(len, chosen)), "other event"),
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
