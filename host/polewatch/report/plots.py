"""Each node's plots. Drawing is slow, so they are kept in the store until the node changes."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from markupsafe import Markup

from polewatch.report import relations, svg, timeline
from polewatch.report.ranking import Ranked
from polewatch.report.treatment import find_courses, local_days
from polewatch.store import Store
from polewatch.store.cache import Cache
from polewatch.store.workers import map_over_store
from polewatch_models.string_log import StringLog

Plots = dict[str, Markup]

_LEAST_DAILY_SPAN_S = 5 * 86400
_PARALLEL_FROM_NODES = 6  # each worker must first load matplotlib


def is_short(log: StringLog) -> bool:
    """Then ΔVop is drawn by record, not by day."""
    return len(log.time_s) > 0 and log.time_s[-1] - log.time_s[0] < _LEAST_DAILY_SPAN_S


def _draw(store: Store, ranked: Ranked) -> Plots:
    log, analysis, settings = store.string_log(ranked.node), ranked.analysis, ranked.node.settings
    daily, zone_s, plots = analysis.daily, log.utc_offset_s, {}

    def add(name: str, label: str, draw: Callable, *given: Any, size: Any = svg.NARROW) -> None:
        key = f"n{ranked.node.logs[-1].key}-{name}"
        if drawn := svg.plot(lambda axes: draw(axes, *given), key, label, size):
            plots[name] = drawn

    restarts = local_days(log)[np.isin(log.time_s, log.baseline_restarts_s)].tolist()
    for name, size, ticks in (("wide", svg.WIDE, 12), ("narrow", svg.NARROW, 5)):
        label = "ΔVop over time"
        if is_short(log):
            add(name, label, relations.draw_dvop_by_record, log, analysis, settings, size=size)
        elif np.isfinite([daily.dvop_weak_percent, daily.dvop_strong_percent]).any():
            add(name, label, timeline.draw_dvop, analysis, zone_s, ticks, restarts, size=size)
    if np.isfinite(daily.loss_percent).any():
        courses = find_courses(daily, log)
        add("loss", "Power loss over time", timeline.draw_loss, analysis, zone_s, courses, restarts)
    add("current", "ΔVop against current", relations.draw_dvop_by_current, log, analysis, settings)
    for name, label, draw in (
        ("wetness", "Leakage against wetness", relations.draw_leakage_by_wetness),
        ("temperature", "Leakage against temperature", relations.draw_leakage_by_temperature),
        ("charge", "Cumulative charge", relations.draw_charge),
    ):
        add(name, label, draw, log, settings["wet_above_pct"])
    return plots


def _kept(cache: Cache, ranked: Ranked) -> Plots | None:
    """Stores come from other people's laptops, so nothing but a drawing may reach the page."""
    with suppress(ValueError, TypeError, AttributeError):
        plots = json.loads(cache.get(ranked.node) or b"")
        if all(map(svg.is_only_a_drawing, plots.values())):
            return {name: Markup(drawn) for name, drawn in plots.items()}
    return None


def plots_of(
    store: Store, shown: Sequence[Ranked], progress: Callable[[float, float], None] | None = None
) -> list[Plots]:
    """In the order of `shown`. `progress` counts the nodes that have to be drawn."""
    with Cache(store, "plots", "polewatch.report") as cache:
        found = {r.node.name: kept for r in shown if (kept := _kept(cache, r)) is not None}
        stale = [ranked for ranked in shown if ranked.node.name not in found]
        drawn = map_over_store(_draw, store, stale, parallel=len(stale) >= _PARALLEL_FROM_NODES)
        for done, (ranked, plots) in enumerate(zip(stale, drawn, strict=True), 1):
            found[ranked.node.name] = plots
            cache.put(ranked.node, json.dumps(plots).encode())
            if progress:
                progress(done, len(stale))
    return [found[ranked.node.name] for ranked in shown]
