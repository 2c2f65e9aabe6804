"""The toy string's records as a host reads them."""

import numpy as np

from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_models.string_log import StringLog


def as_log(rows):
    def column(name, per_unit):
        return np.array([getattr(row, name) for row in rows], float) / per_unit

    return StringLog(
        time_s=EPOCH_UNIX_S + 60 * np.array([row.minute for row in rows], np.int64),
        tap_v=column("tap_mv", 1e3).reshape(-1, 4),
        current_a=column("current_ma", 1e3),
        leakage_a=column("leakage_na", 1e9),
        leakage_peak_a=column("leakage_peak_na", 1e9),
        wetness_pct=column("wetness_pct", 1),
        utc_offset_s=0,
    )


def toy_log(string, days, each_day=lambda day: None):
    rows = []
    for day in range(days):
        each_day(day)
        rows += string.next_day()
    return as_log(rows)
