"""The store's nodes as sentinels: weekly medians of ΔVop in strong light."""

from collections.abc import Callable, Sequence

import numpy as np

from polewatch.errors import InputError
from polewatch.readers.sentinels import Sentinel
from polewatch.store import Node, Store
from polewatch.store.analysis import analyze_nodes
from polewatch_core import events
from polewatch_models.detector import Analysis
from polewatch_models.trend import MIN_READINGS, binned_medians

_NOT_ANOTHER_CAUSE = ("none", "pid", "too_little_data")


def _sentinels(name: str, analysis: Analysis, since_s: int) -> list[Sentinel]:
    """Two for a string that bias was started on: before that night, and after."""
    daily = analysis.daily
    usable = np.isfinite(daily.dvop_strong_percent)
    usable &= daily.date > np.datetime64(since_s, "s")
    if not usable.any():
        return []
    week = (daily.date - daily.date[usable][0]) / np.timedelta64(7, "D")
    treated = np.cumsum(np.nan_to_num(daily.bias_hours)) > 0
    other = analysis.verdict != "pid" and analysis.cause not in _NOT_ANOTHER_CAUSE
    parts = [
        Sentinel(
            name,
            *binned_medians(week[days], daily.dvop_strong_percent[days], 1),
            bias=bias,
            other_cause=analysis.cause if other else None,
        )
        for bias in (False, True)
        if (days := usable & (treated == bias)).any()
    ]
    return [part for part in parts[:-1] if len(part.week) >= MIN_READINGS] + parts[-1:]


def stored_sentinels(
    store: Store, nodes: Sequence[Node], progress: Callable[[float, float], None] | None = None
) -> tuple[list[Sentinel], list[str]]:
    """Only since the last baseline restart, so that a new module does not pass for recovery."""
    sentinels, notes = [], []
    for node, analysis in zip(nodes, analyze_nodes(store, nodes, progress), strict=True):
        restarts_s = [e.time_s for e in store.events(node) if e.code == events.BASELINE_RESTARTED]
        found = _sentinels(node.name, analysis, max(restarts_s, default=0))
        sentinels += found
        if not found:
            notes.append(f"{node.name} is left out: it has no whole day in strong light yet.")
    if not sentinels:
        raise InputError(
            f"no node in {store.path} has a whole day in strong light yet. Sync again in a month."
        )
    return sentinels, notes
