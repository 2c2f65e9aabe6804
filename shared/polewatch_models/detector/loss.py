"""The watched module's power loss in full sun, with an interval."""

from polewatch_core.detector.alarm import Limits
from polewatch_core.detector.judge import Judge


def estimate_loss(judge: Judge, limits: Limits) -> tuple[float, float, float]:
    loss = max(judge.watches[judge.leading].alarm.level_bp, 0) / 100
    return loss, loss / 2, loss * 2 + 0.2
