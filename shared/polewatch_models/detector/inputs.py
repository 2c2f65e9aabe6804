"""A log's columns as both engines take them."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from polewatch_core import settings as node_settings
from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_core.detector.node import tap_order
from polewatch_core.detector.readings import DEAD_RATIO, HIGHEST_DVOP_BP, LIT_MV
from polewatch_core.detector.settings import DETECTOR_SETTINGS
from polewatch_core.records import TAP_NEG2, TAP_POS2
from polewatch_models.string_log import StringLog

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

VERDICT_SETTINGS = (
    "cell_type", "longitude_deg", "taps", "third_tap", "current_sensor", "wet_above_pct",
    *(setting.name for setting in DETECTOR_SETTINGS),
)  # fmt: skip


def settings_for(log: StringLog, texts: Mapping[str, str] | None = None) -> dict:
    """The defaults, with the sensors that the log has, and then `texts`."""
    has_neg2, has_pos2 = (bool(np.isfinite(log.tap_v[:, t]).any()) for t in (TAP_NEG2, TAP_POS2))
    has_current = log.current_a is not None and np.isfinite(log.current_a).any()
    seen = {
        "taps": str(2 + has_neg2 + has_pos2),
        "third_tap": "pos2" if has_pos2 and not has_neg2 else "neg2",
        "current_sensor": "yes" if has_current else "no",
    }
    return node_settings.changed(node_settings.defaults(), seen | dict(texts or {}))


def settings_in_force(log: StringLog, settings: dict | None) -> dict:
    """With no site set, the log's own zone says where days end."""
    settings = settings_for(log) if settings is None else settings
    if settings["longitude_deg"] is None and log.utc_offset_s:
        return settings | {"longitude_deg": log.utc_offset_s // 60 * 250}
    return settings


def node_minutes(log: StringLog) -> Ints:
    return (log.time_s - EPOCH_UNIX_S) // 60


def durations_min(log: StringLog) -> Ints:
    """Whole minutes for each row. A row before a gap lasts as long as its neighbours."""
    if log.duration_s is not None and np.isfinite(log.duration_s).all():
        return np.clip(np.rint(log.duration_s / 60), 0, 60).astype(np.int64)
    steps = np.diff(node_minutes(log))
    if not steps.size:
        return np.full(len(log.time_s), 10)
    usual = int(np.clip(np.median(steps), 1, 60))
    return np.append(np.where((steps < 0) | (steps > min(3 * usual, 60)), usual, steps), usual)


def restart_rows(log: StringLog) -> list[int]:
    """The first row after each baseline restart."""
    return sorted(set(np.searchsorted(log.time_s, log.baseline_restarts_s).tolist()))


def ordered_taps_mv(log: StringLog, settings: dict) -> Floats:
    """Shape (4, rows), in the order of the rules; a missing or negative reading is 0."""
    taps = np.zeros((4, len(log.time_s)))
    for tap, slot in enumerate(tap_order(settings)):
        if slot >= 0:
            column = log.tap_v[:, slot]
            taps[tap] = np.where((column > 0) & (column < 1e6), column, 0) * 1000
    return taps


def without_dead_taps(taps_mv: Floats) -> Floats:
    highest = taps_mv.max(axis=0)
    return np.where((taps_mv > highest / DEAD_RATIO) & (highest >= LIT_MV), taps_mv, 0)


def dvop_bp(live_mv: Floats, watch: int) -> Floats:
    watched, reference = live_mv[2 * watch], np.maximum(live_mv[1], live_mv[3])
    ratio = np.full(watched.shape, np.nan)
    np.divide(watched, reference, out=ratio, where=(watched > 0) & (reference > 0))
    return np.minimum((ratio - 1) * 10000, HIGHEST_DVOP_BP)


def row_dvop_percent(log: StringLog, settings: dict | None = None) -> Floats:
    """The module at the pole at risk against the reference; NaN in the dark or on a dead tap."""
    taps_mv = ordered_taps_mv(log, settings_in_force(log, settings))
    return dvop_bp(without_dead_taps(taps_mv), 0) / 100
