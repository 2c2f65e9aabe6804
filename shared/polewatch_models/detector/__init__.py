"""The detector on a whole log: in floating point, or by replaying the node's own code."""

from .full import analyze_log
from .inputs import VERDICT_SETTINGS, row_dvop_percent, settings_for
from .replay import replay_log
from .result import AlarmPeriod, Analysis, Daily, Finding

__all__ = [
    "VERDICT_SETTINGS",
    "AlarmPeriod",
    "Analysis",
    "Daily",
    "Finding",
    "analyze_log",
    "replay_log",
    "row_dvop_percent",
    "settings_for",
]
