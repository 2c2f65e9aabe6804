"""A string's history in a few hundred bytes, so that every row of the ranking can have one."""

import numpy as np
from markupsafe import Markup

from polewatch.report.timeline import judged_loss_percent
from polewatch_core import states
from polewatch_models.detector import Daily

_POINTS = 48
_WIDTH, _HEIGHT = 96, 30
_LEAST_FULL_HEIGHT_PERCENT = 2.0


def _blocks(css_class: str, marked: np.ndarray, top: int) -> str:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)) * _WIDTH // len(marked)
    path = "".join(
        f"M{left} {top}H{right}V{_HEIGHT}H{left}" for left, right in edges.reshape(-1, 2)
    )
    return f'<path class="{css_class}" d="{path}"/>' if path else ""


def sparkline(daily: Daily) -> Markup:
    """The loss as a line, over the alarm's tint and the bias nights."""
    loss_percent = judged_loss_percent(daily)
    if np.isfinite(loss_percent).sum() < 2:
        return Markup()
    starts = np.unique(np.linspace(0, len(loss_percent) - 1, _POINTS).astype(int))
    peaks = np.fmax.reduceat(loss_percent, starts)
    xs = np.linspace(1, _WIDTH - 1, len(peaks))
    ys = _HEIGHT - 6 - (_HEIGHT - 8) * peaks / max(np.nanmax(peaks), _LEAST_FULL_HEIGHT_PERCENT)
    seen = np.isfinite(peaks)
    points = " ".join(f"{x:.0f},{y:.1f}" for x, y in np.transpose([xs, ys])[seen].tolist())
    alarm = _blocks("alarm", np.logical_or.reduceat(daily.verdict == states.PID, starts), 0)
    bias = _blocks("bias", np.logical_or.reduceat(daily.bias_hours > 0, starts), _HEIGHT - 4)
    return Markup(
        f'<svg class="spark" viewBox="0 0 {_WIDTH} {_HEIGHT}" aria-hidden="true">'
        f'{alarm}{bias}<polyline points="{points}"/></svg>'
    )
