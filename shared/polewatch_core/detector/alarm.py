"""The PID alarm of one watched module: baseline, persistence, hysteresis, severity and trend."""

from .. import states
from ..compat import const
from .bands import zeros
from .evidence import Evidence

_KEPT_DAYS = const(30)
_LEVEL_DAYS = const(5)
_TREND_DAYS = const(10)
_SLOW_TREND_DAYS = const(25)
_FIRST_DAYS = const(7)
_SETTLING_DAYS = const(12)
_VOTE = const(4)
_MODERATE_BP = const(100)
_SEVERE_BP = const(400)


class Limits:
    """The thresholds in force. Without a current sensor the light is a guess, so they are wider."""

    def __init__(self, settings: dict) -> None:
        self.has_current = settings["current_sensor"] == "yes"
        wider = 1 if self.has_current else 2
        self.growth_bp: int = settings["alarm_loss_pct"] * wider
        self.existing_bp: int = settings["existing_loss_pct"] * wider
        self.alarm_days: int = settings["alarm_days"] * wider
        self.clear_days: int = settings["clear_days"]
        self.baseline_days: int = settings["baseline_days"]
        self.soiling_bp: int = settings["soiling_pct"] * wider
        self.mismatch_bp: int = settings["mismatch_pct"] * wider


class Recent:
    """The last thirty daily values."""

    def __init__(self) -> None:
        self.values = zeros(_KEPT_DAYS)
        self.count = 0

    def add(self, value: int) -> None:
        self.values[self.count % _KEPT_DAYS] = value
        self.count += 1 if self.count < 2 * _KEPT_DAYS else 1 - _KEPT_DAYS

    def median(self, days: int) -> int:
        values = self.values
        days = min(days, self.count)
        end = self.count % _KEPT_DAYS
        for at in range(end - days, end):
            value = values[at]
            below = above = 0
            for other in range(end - days, end):
                if values[other] < value:
                    below += 1
                elif values[other] > value:
                    above += 1
            if 2 * below <= days >= 2 * above:
                return value
        return 0

    def rescale(self, per_mille: int) -> None:
        for at in range(_KEPT_DAYS):
            self.values[at] = _scaled(self.values[at], per_mille)

    def ago(self, days: int) -> int:
        return self.values[(self.count - 1 - days) % _KEPT_DAYS]


class Alarm:
    def __init__(self) -> None:
        self.losses = Recent()
        self.levels = Recent()
        self.days = 0
        self.midday_days = 0
        self.learned = False
        self.baseline_bp = 0
        self.level_bp = 0  # the loss against the reference module, smoothed
        self.limit_bp = 0
        self.peak_bp = 0  # of the latest alarm
        self.votes = 0  # for raising the alarm, or for clearing it while it is raised
        self.opposite_votes = 0  # for a shunt in the reference module
        self.raised = False

    def rescale(self, per_mille: int) -> None:
        """The full current has grown, so the same shunt is a smaller share of it."""
        self.baseline_bp = _scaled(self.baseline_bp, per_mille)
        self.losses.rescale(per_mille)
        self.levels.rescale(per_mille)

    def add_day(self, evidence: Evidence, short_days: bool, limits: Limits) -> None:
        self.days = min(self.days + 1, _KEPT_DAYS)
        # A large reading of the wrong shape is shade or the like, and says nothing of the shunt.
        margin_bp = limits.growth_bp // 2
        low_bp = min(self.baseline_bp, 0) if self.peak_bp else self.baseline_bp
        high_bp = max(self.baseline_bp, self.level_bp) if self.peak_bp else self.baseline_bp
        small = low_bp - margin_bp < evidence.loss_bp < high_bp + margin_bp
        if evidence.shunt_shaped or (small and not evidence.murky):
            self.losses.add(evidence.loss_bp)
            self.level_bp = self.losses.median(_LEVEL_DAYS)
        self.levels.add(self.level_bp)
        if not self.learned:
            self.learned = self.losses.count >= limits.baseline_days or self.days == _KEPT_DAYS
            if self.learned:
                self.baseline_bp = self.losses.median(limits.baseline_days)
        if self.peak_bp:
            # Recovery may show that the baseline held PID. It only ever moves down.
            self.baseline_bp = min(self.baseline_bp, max(self.level_bp, 0))
        # Until it has seen longer days, a node fitted in a dark winter takes too low a current
        # for the full one, and any shunt looks larger than it is.
        existing_bp = limits.existing_bp * (3 if short_days else 2) // 2
        self.limit_bp = self._limit_bp(self.baseline_bp, existing_bp, limits)
        if self.raised:
            self._vote_to_clear(evidence, limits)
        else:
            self._vote_to_raise(evidence, limits)
        opposite_bp = self._limit_bp(-self.baseline_bp, existing_bp, limits) + limits.growth_bp
        self.opposite_votes = _vote(self.opposite_votes, evidence, -evidence.loss_bp - opposite_bp)

    def expected_bp(self) -> int:
        """Under an alarm it leans to recovery, but not so far that a shaded reference wins."""
        return self.level_bp // 2 if self.raised else self.baseline_bp

    def suspected(self) -> bool:
        return self.votes > _VOTE

    def points_to_reference(self, limits: Limits) -> bool:
        return not self.raised and self.opposite_votes >= 2 * _VOTE * limits.alarm_days

    def severity(self) -> int:
        if not self.raised:
            return states.SEVERITY_NONE
        if self.level_bp < _MODERATE_BP:
            return states.SEVERITY_EARLY
        return states.SEVERITY_MODERATE if self.level_bp < _SEVERE_BP else states.SEVERITY_SEVERE

    def trend(self, limits: Limits) -> int:
        if self.levels.count <= _TREND_DAYS:
            return states.TREND_UNKNOWN
        if not self.peak_bp and self.level_bp < (self.baseline_bp + self.limit_bp) // 2:
            return states.TREND_STABLE
        # The weather moves the level by a share of itself, so slow change needs the longer view.
        least_bp = 15 + abs(self.level_bp) // (5 if limits.has_current else 3)
        change = self.level_bp - self.levels.ago(_TREND_DAYS)
        if abs(change) < least_bp and self.raised and self.levels.count >= _KEPT_DAYS:
            change = self.level_bp - self.levels.ago(_SLOW_TREND_DAYS)
        if abs(change) < least_bp:
            return states.TREND_STABLE
        return states.TREND_WORSENING if change > 0 else states.TREND_RECOVERING

    def _limit_bp(self, baseline_bp: int, existing_bp: int, limits: Limits) -> int:
        if not self.learned:
            return existing_bp
        # An estimate wanders by a share of itself, whichever module has the poorer shunt.
        grown_bp = baseline_bp + abs(baseline_bp) // 2 + limits.growth_bp
        return max(limits.growth_bp // 3, min(grown_bp, existing_bp))

    def _vote_to_raise(self, evidence: Evidence, limits: Limits) -> None:
        self.votes = _vote(self.votes, evidence, evidence.loss_bp - self.limit_bp)
        # Dull first days make any shunt look larger, so wait unless it is beyond doubt.
        wait_days = _FIRST_DAYS if self.level_bp >= 2 * self.limit_bp else _SETTLING_DAYS
        if self.days >= wait_days and self.midday_days and self.votes >= _VOTE * limits.alarm_days:
            if not self.learned:
                self.baseline_bp = self.level_bp
            self.raised = self.learned = True
            self.peak_bp = max(self.level_bp, 1)
            self.votes = 0

    def _vote_to_clear(self, evidence: Evidence, limits: Limits) -> None:
        self.peak_bp = max(self.peak_bp, self.level_bp)
        clear_bp = self.limit_bp - max(limits.growth_bp // 2, self.limit_bp // 3)
        # Recovery may stay incomplete: a small rest of a large loss also clears.
        rest_bp = min(self.peak_bp // 5, limits.existing_bp // 2)
        if evidence.loss_bp < max(clear_bp, rest_bp) and not evidence.murky:
            self.votes += 1
        else:
            self.votes = max(0, self.votes - 2)
        if self.votes >= limits.clear_days:
            self.raised = False
            self.votes = 0
            if self.level_bp >= clear_bp:  # the rest would soon raise the alarm again
                self.baseline_bp = max(self.baseline_bp, self.level_bp)


def _scaled(loss_bp: int, per_mille: int) -> int:
    return (loss_bp * per_mille + 500) // 1000


def _vote(votes: int, evidence: Evidence, over_limit_bp: int) -> int:
    """A shunt cannot vanish for a day, so a clean day outweighs a bad one."""
    if over_limit_bp < 0:
        return max(0, votes - (1 if evidence.murky else 2 * _VOTE))
    return min(votes + _VOTE, 60 * _VOTE) if evidence.shunt_shaped else max(0, votes - 1)
