"""Simulated strings with all that a node would have logged about them."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from benchmarks.simulated_store import intervals_of
from polewatch_core import events
from polewatch_core.bias import codes
from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_core.records import DaySummary, Event, Row
from polewatch_emulator.world import Conditions, Scenario, World
from polewatch_models.string_log import StringLog

_DAY_S = 86400
_BIAS_V = 800.0
_BIAS_ROWS = 36  # six hours


def site_settings(scenario: Scenario) -> dict[str, str]:
    return {
        "latitude_deg": str(scenario.site.latitude_deg),
        "longitude_deg": str(scenario.site.longitude_deg),
        "earthing": scenario.earthing,
        "cell_type": scenario.cell_type,
    }


def simulate(
    scenario: Scenario, start_s: int, days: int, bias_days: Container[int] = ()
) -> StringLog:
    """Every ten minutes, day and night. `start_s` should be near local noon."""
    world, spans, biased = World(scenario, start_s), [], []
    volts = scenario.healing_sign * _BIAS_V
    for day in range(days):
        spans.append(span := world.advance(_DAY_S))
        biased.append(np.zeros(len(span.time_s), bool))
        if day in bias_days:
            night = np.flatnonzero(span.sun_elevation_deg < -12)[:_BIAS_ROWS]
            biased[-1][night] = True
            world.apply_bias(span.time_s[night[0]], 600 * len(night), volts)
    true = Conditions(*map(np.concatenate, zip(*spans, strict=True)))
    on, random = np.concatenate(biased), np.random.default_rng(scenario.seed)
    tap_v = true.tap_v * random.normal(1, 0.003, true.tap_v.shape)
    tap_v[:, 2:] = np.nan
    leakage_a = true.leakage_a + on * volts * true.module_conductance_s
    log = StringLog(true.time_s, tap_v, true.current_a + random.normal(0, 0.008, len(on)))
    return replace(
        log,
        leakage_a=leakage_a * random.lognormal(0, 0.1, len(on)),
        leakage_peak_a=np.abs(leakage_a) * random.uniform(1.2, 1.5, len(on)),
        wetness_pct=true.wetness_pct + random.normal(0, 1, len(on)),
        temperature_c=true.temperature_c,
        humidity_pct=true.humidity_pct,
        bias_s=on * 600.0,
        bias_a=on * _BIAS_V * true.string_conductance_s,
    )


def streams_of(log: StringLog) -> list[list[Row]]:
    """Intervals, the relay's events, and a blank summary for each day."""
    minutes = ((log.time_s - EPOCH_UNIX_S) // 60).tolist()
    assert log.bias_s is not None
    logged: list[Row] = []
    for seq, row in enumerate(np.flatnonzero(np.diff(log.bias_s > 0)) + 1):
        event, on = Event(), log.bias_s[row] > 0
        event.seq, event.minute = seq, minutes[row]
        event.code = events.BIAS_ON if on else events.BIAS_OFF
        event.detail = codes.PHASES.index("course") if on else codes.REASONS.index("time_spent")
        logged.append(event)
    days: list[Row] = []
    for seq, day in enumerate(range(minutes[0] // 1440, minutes[-1] // 1440)):
        summary = DaySummary()
        summary.seq, summary.day = seq, day
        days.append(summary)
    return [list(intervals_of(log)), logged, days]
