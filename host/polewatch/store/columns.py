"""What the store and a reader of its exports share, so that both give the same verdict."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polewatch.store.history import CLOCKS, UNSURE
from polewatch_core import settings as schema
from polewatch_core.records import TAPS
from polewatch_models.detector import VERDICT_SETTINGS
from polewatch_models.string_log import StringLog

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_LONGEST_JUMP_S = 366 * 86400  # a clock that lost its time starts again in 2000 or 2021


def name_for_csv(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + name if name.startswith(_FORMULA_STARTS) else name


def name_from_csv(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(_FORMULA_STARTS) else cell


def settings_as_text(settings: Mapping[str, Any]) -> str:
    """The settings that bear on a verdict and are not at their defaults."""
    return " ".join(
        f"{setting.name}={setting.format(settings[setting.name])}"
        for setting in schema.SCHEMA
        if setting.name in VERDICT_SETTINGS
        and settings[setting.name] != setting.parse(setting.default)
    )


def settings_from_text(text: str) -> dict[str, Any]:
    """Whole settings from an export's `settings` cell. Raises SettingError."""
    pairs = (pair.partition("=") for pair in text.split())
    return schema.changed(schema.defaults(), {name: value for name, _, value in pairs})


def _usable_rows(time_s: NDArray[np.int64], unsure: NDArray[np.bool_]) -> NDArray[np.intp] | slice:
    """In time order, one row a time. An undatable row counts only if it fits where it stands."""
    if not unsure.any() and np.all(time_s[1:] > time_s[:-1]):
        return slice(None)
    limits = np.iinfo(np.int64)
    before = np.maximum.accumulate(np.where(unsure, limits.min, time_s))
    after = np.minimum.accumulate(np.where(unsure, limits.max, time_s)[::-1])[::-1]
    rows = np.flatnonzero(~unsure | ((before < time_s) & (time_s < after)))
    rows = rows[np.unique(time_s[rows], return_index=True)[1]]
    if unsure[rows].all():
        return rows
    era = np.cumsum(np.diff(time_s[rows], prepend=0) > _LONGEST_JUMP_S)
    return rows[np.isin(era, era[~unsure[rows]])]


def string_log_from_columns(
    columns: Mapping[str, NDArray[Any]], utc_offset_s: int | None
) -> StringLog:
    """From one node's rows in log order, under the export's column names; `time` in Unix s."""
    time_s = np.asarray(columns["time"], np.int64)
    clock = np.asarray(columns.get("clock", np.zeros(len(time_s), np.uint8)))
    rows = _usable_rows(time_s, clock == (UNSURE if clock.dtype.kind in "iu" else CLOCKS[UNSURE]))

    def reading(name: str) -> NDArray[np.float64] | None:
        if name not in columns:
            return None
        values = np.asarray(columns[name], np.float64)[rows]
        return None if np.isnan(values).all() else values

    kept_s = time_s[rows]
    tap_v = np.full((len(TAPS), len(kept_s)), np.nan).T
    for slot, tap in enumerate(TAPS):
        if (volts := reading(f"v_{tap}")) is not None:
            tap_v[:, slot] = volts
    # A restart on a row that was left out falls to the next row that is kept.
    kept = np.sort(np.arange(len(time_s))[rows])
    restarts = np.searchsorted(
        kept, np.flatnonzero(np.equal(columns.get("baseline_restart", 0), 1))
    )
    return StringLog(
        time_s=kept_s,
        tap_v=tap_v,
        current_a=reading("i_string"),
        leakage_a=reading("leakage_a"),
        leakage_peak_a=reading("leakage_peak_a"),
        wetness_pct=reading("wetness_pct"),
        temperature_c=reading("temperature_c"),
        humidity_pct=reading("humidity_pct"),
        bias_s=reading("bias_s"),
        bias_a=reading("bias_a"),
        duration_s=reading("duration_s"),
        utc_offset_s=utc_offset_s,
        baseline_restarts_s=tuple(np.unique(time_s[kept[restarts[restarts < len(kept)]]]).tolist()),
    )
