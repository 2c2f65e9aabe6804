"""Everything in one node's section of the report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from markupsafe import Markup

from polewatch.report import health, relations, svg, timeline
from polewatch.report.ranking import Ranked
from polewatch.report.treatment import Course, find_courses, local_days
from polewatch.store import Store
from polewatch.store.columns import string_log_from_columns
from polewatch.store.intervals import read_intervals
from polewatch_models.string_log import StringLog

_LEAST_DAILY_SPAN_S = 5 * 86400


@dataclass(frozen=True)
class Detail:
    plots: dict[str, Markup | None]
    is_short: bool  # ΔVop is drawn by record, not by day
    courses: list[Course]
    coverage: health.Coverage | None
    sensors: list[health.Sensor]
    events: list[health.EventLine]
    events_left_out: str
    board_changes: list[str]


def _is_short(log: StringLog) -> bool:
    return len(log.time_s) > 0 and log.time_s[-1] - log.time_s[0] < _LEAST_DAILY_SPAN_S


def _plots(key: str, ranked: Ranked, log: StringLog, courses: list[Course]) -> dict[str, Any]:
    analysis, settings, zone_s = ranked.analysis, ranked.node.settings, log.utc_offset_s
    daily, plots = analysis.daily, {}

    def add(name: str, label: str, draw: Callable, *given: Any, size: Any = svg.NARROW) -> None:
        plots[name] = svg.plot(lambda axes: draw(axes, *given), f"{key}-{name}", label, size)

    restarts = local_days(log)[np.isin(log.time_s, log.baseline_restarts_s)].tolist()
    for name, size, ticks in (("wide", svg.WIDE, 12), ("narrow", svg.NARROW, 5)):
        label = "ΔVop over time"
        if _is_short(log):
            add(name, label, relations.draw_dvop_by_record, log, analysis, settings, size=size)
        elif np.isfinite([daily.dvop_weak_percent, daily.dvop_strong_percent]).any():
            add(name, label, timeline.draw_dvop, analysis, zone_s, ticks, restarts, size=size)
    if np.isfinite(daily.loss_percent).any():
        add("loss", "Power loss over time", timeline.draw_loss, analysis, zone_s, courses, restarts)
    add("current", "ΔVop against current", relations.draw_dvop_by_current, log, analysis, settings)
    for name, label, draw in (
        ("wetness", "Leakage against wetness", relations.draw_leakage_by_wetness),
        ("temperature", "Leakage against temperature", relations.draw_leakage_by_temperature),
        ("charge", "Cumulative charge", relations.draw_charge),
    ):
        add(name, label, draw, log, settings["wet_above_pct"])
    return plots


def build_detail(store: Store, job: tuple[int, Ranked]) -> Detail:
    place, ranked = job
    node = ranked.node
    columns, logged = read_intervals(store.database, node), store.events(node)
    log = string_log_from_columns(columns, node.utc_offset_s)
    courses = find_courses(ranked.analysis.daily, log)
    lines, left_out = health.event_lines(logged)
    return Detail(
        plots=_plots(f"n{place}", ranked, log, courses),
        is_short=_is_short(log),
        courses=courses,
        coverage=health.coverage(log, columns),
        sensors=health.sensors(node, columns, logged),
        events=lines,
        events_left_out=left_out,
        board_changes=health.board_changes(node),
    )
