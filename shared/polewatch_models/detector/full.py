"""The floating-point engine: numpy for the rows, then the node's rules for the days."""

from dataclasses import replace

import numpy as np

from polewatch_core.detector.alarm import Limits
from polewatch_core.detector.bands import MEDIAN, PER_BAND
from polewatch_core.detector.judge import Judge
from polewatch_core.detector.node import utc_offset_min
from polewatch_core.detector.readings import STRONG, WEAK
from polewatch_models.string_log import StringLog

from . import inputs
from .explain import explained
from .history import History
from .inputs import Floats, Ints
from .loss import estimate_loss
from .profiles import Days, summarise_days
from .replay import replay_log
from .result import Analysis


def analyze_log(log: StringLog, settings: dict | None = None) -> Analysis:
    """The verdict at the end of a log, each day judged from the rows up to that day."""
    if not len(log.time_s):
        return replay_log(log, settings)
    settings = inputs.settings_in_force(log, settings)
    days = summarise_days(log, settings)
    judge, history = _judge_days(log, days, settings)
    profiles = days.profiles[np.arange(len(days.number) - 1), np.array(history.leading, int)]
    figures = {
        "dvop_weak_percent": _band_percent(profiles, WEAK),
        "dvop_strong_percent": _band_percent(profiles, STRONG),
        **_stress(log, days.first_row, settings["wet_above_pct"]),
    }
    analysis = history.analysis(judge, settings, figures)
    if analysis.verdict != "undecided":
        loss, low, high = estimate_loss(
            judge.watches[judge.leading].alarm,
            analysis.dvop_strong_percent,
            settings["current_sensor"] == "yes",
        )
        analysis = replace(
            analysis, loss_percent=loss, loss_low_percent=low, loss_high_percent=high
        )
    return explained(analysis, judge, settings)


def _judge_days(log: StringLog, days: Days, settings: dict) -> tuple[Judge, History]:
    judge, history, limits = Judge(), History(), Limits(settings)
    numbers, ends = days.number.tolist(), days.first_row[1:].tolist()
    local_day = (inputs.node_minutes(log) + utc_offset_min(settings)) // 1440
    restarts = inputs.restart_rows(log)
    rows = (days.tallies.tolist(), days.profiles.tolist(), days.full_ma.tolist())
    for day, today, end, tally, profiles, full_ma in zip(
        numbers, numbers[1:], ends, *rows, strict=False
    ):
        while restarts and restarts[0] <= end:
            judge = Judge()
            history.note_alarm(int(local_day[restarts.pop(0)]), judge)
        judge.close_day(tally, profiles, full_ma, today - day, limits)
        history.add_day(day, today, judge)
    if restarts:
        judge = Judge()
        history.note_alarm(numbers[-1], judge)
    return judge, history


def _band_percent(profiles: Floats, band: int) -> Floats:
    at = band * PER_BAND + MEDIAN
    return np.where(profiles[:, at + 1] > 0, profiles[:, at] / 100, np.nan)


def _stress(log: StringLog, first_row: Ints, wet_above_pct: int) -> dict[str, Floats]:
    minutes = inputs.durations_min(log)
    absent = np.full(len(minutes), np.nan)
    wetness, leakage_a, peak_a, bias_s = (
        absent if column is None else column
        for column in (log.wetness_pct, log.leakage_a, log.leakage_peak_a, log.bias_s)
    )

    def totals(values: Floats, known: Floats) -> Floats:
        seen = np.isfinite(known)
        sums = np.add.reduceat(np.where(seen, values, 0), first_row)
        return np.where(np.logical_or.reduceat(seen, first_row), sums, np.nan)[:-1]

    size_a = np.abs(leakage_a)
    return {
        "wet_hours": totals(np.where(wetness > wet_above_pct, minutes / 60, 0.0), wetness),
        "leakage_peak_a": np.fmax.reduceat(np.fmax(size_a, np.abs(peak_a)), first_row)[:-1],
        "leakage_charge_c": totals(60.0 * size_a * minutes, leakage_a),
        "bias_hours": np.nan_to_num(totals(bias_s / 3600, bias_s)),
    }
