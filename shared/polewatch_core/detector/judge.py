"""The daily verdict on a string. Both engines run this same code on their own daily figures."""

from .. import states
from ..compat import const
from .alarm import Alarm, Limits
from .bands import CELLS, MEAN, MEDIAN, PER_BAND, zeros
from .causes import Causes
from .evidence import Evidence
from .readings import STRONG
from .shunt import shunt_bp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# A day's tally: records in daylight, clock hours under load, and for each tap the records in
# which it was dead, and in which it had changed.
LIT, HOURS, DEAD, MOVED = 0, 1, 2, 6
TALLY_SIZE = 10

_LEAST_ROWS = const(3)
_TAP_FAULT_DAYS = const(2)
_INVERTER_OFF_DAYS = const(3)
_SHORT_DAY_HOURS = const(9)
_STALE_DAYS = const(21)
_LONG_AGO = const(999)


class Watch:
    """One module at the pole at risk, against the better module at the other pole."""

    def __init__(self) -> None:
        self.evidence = Evidence()
        self.alarm = Alarm()
        self.causes = Causes()
        self.age = _LONG_AGO  # days since it was last judged
        self.has_dvop = False
        self.dvop_bp = 0

    def add_day(
        self, profile: "Sequence[float]", short_days: bool, coarse: bool, limits: Limits
    ) -> None:
        if profile[CELLS] < _LEAST_ROWS:
            return
        self.has_dvop = True
        self.dvop_bp = int(profile[MEAN])
        evidence = self.evidence
        midday = STRONG * PER_BAND + MEDIAN
        if limits.has_current or (profile[midday + 1] and profile[midday] < -600):
            self.alarm.midday_days = 14
        elif self.alarm.midday_days:
            self.alarm.midday_days -= 1
        if evidence.weigh(profile, self.alarm.expected_bp(), coarse):
            self.age = 0
            self.alarm.add_day(evidence, short_days, limits)
        if self.alarm.raised:
            self.causes.forget()
        else:
            self.causes.add_day(profile, shunt_bp(self.alarm.level_bp), limits)

    def decided(self) -> bool:
        return self.alarm.learned and self.age <= _STALE_DAYS


class Judge:
    """Taps are in the order: watched, reference, second watched, second reference."""

    def __init__(self) -> None:
        self.watches = (Watch(), Watch())
        self.leading = 0  # the watch that the figures come from
        self.full_ma = 0
        self.moved_taps = 0
        self.fault_days = zeros(4)
        self.off_days = 0
        self.most_hours = 0
        self.verdict = states.UNDECIDED
        self.cause = states.CAUSE_TOO_LITTLE_DATA
        self.severity = states.SEVERITY_NONE
        self.trend = states.TREND_UNKNOWN
        self.opposite_pole = False
        self.recovered = False

    def close_day(
        self,
        tally: "Sequence[int]",
        profiles: "Sequence[Sequence[float]]",
        full_ma: int,
        days: int,
        limits: Limits,
    ) -> None:
        """`days` have passed since this one began; `full_ma` scaled its light."""
        faulty = self._check_sensors(tally)
        for index in range(len(profiles)):
            watch = self.watches[index]
            if 0 < self.full_ma != full_ma > 0:
                watch.alarm.rescale(min(self.full_ma * 1000 // full_ma, 1000))
            # With the first reference gone, the second may serve: the profile is empty if not.
            if not faulty & 1 << 2 * index and not (faulty & 2 and not tally[MOVED + 3]):
                watch.add_day(
                    profiles[index],
                    self.most_hours <= _SHORT_DAY_HOURS,
                    tally[LIT] < 3 * tally[HOURS],
                    limits,
                )
            watch.evidence.age(days)
            watch.age = min(watch.age + days, _LONG_AGO)
        self.full_ma = full_ma or self.full_ma
        self._decide(limits)

    def _check_sensors(self, tally: "Sequence[int]") -> int:
        """A bit for each tap that was dead or stuck today."""
        faulty = 0
        if tally[LIT] < _LEAST_ROWS:
            return faulty
        self.off_days = 0 if tally[HOURS] or not self.full_ma else min(self.off_days + 1, 9)
        self.most_hours = max(self.most_hours, tally[HOURS])
        others_moved = max(tally[MOVED], tally[MOVED + 1]) > _LEAST_ROWS
        for tap in range(4):
            bit = 1 << tap
            if tally[MOVED + tap] > _LEAST_ROWS:
                self.moved_taps |= bit
            stuck = others_moved and not tally[MOVED + tap] and self.moved_taps & bit
            if stuck or tally[DEAD + tap] * 3 > tally[LIT]:
                faulty |= bit
                self.fault_days[tap] = min(self.fault_days[tap] + 1, 9)
            else:
                self.fault_days[tap] = 0
        return faulty

    def _decide(self, limits: Limits) -> None:
        first, second = self.watches
        self.leading = int(_rank(second) > _rank(first))
        watch = self.watches[self.leading]
        alarm = watch.alarm
        blind = watch.age > _TAP_FAULT_DAYS
        self.opposite_pole = alarm.points_to_reference(limits)
        if max(self.fault_days) >= _TAP_FAULT_DAYS:
            self.cause = states.CAUSE_TAP_FAULT
        elif self.off_days >= _INVERTER_OFF_DAYS:
            self.cause = states.CAUSE_INVERTER_OFF
        elif self.opposite_pole:
            self.cause = states.CAUSE_TAP_FAULT
            blind = True
        else:
            blind = not watch.decided()
            self.cause = watch.causes.cause() if alarm.learned else states.CAUSE_NONE
            if blind and not self.cause:
                self.cause = states.CAUSE_TOO_LITTLE_DATA
        if alarm.raised:
            self.verdict = states.PID
            if not blind or self.cause < states.CAUSE_TAP_FAULT:
                self.cause = states.CAUSE_PID
        elif blind or not watch.decided():
            self.verdict = states.UNDECIDED
        elif alarm.level_bp >= limits.existing_bp and alarm.votes:
            self.verdict = states.UNDECIDED  # too large to call clean, too new to call PID
            self.cause = states.CAUSE_TOO_LITTLE_DATA
        else:
            self.verdict = states.NO_PID
        self.severity = alarm.severity()
        self.trend = states.TREND_UNKNOWN if blind else alarm.trend(limits)
        self.recovered = self.verdict == states.NO_PID and alarm.level_bp < alarm.limit_bp


def _rank(watch: Watch) -> int:
    """An alarm leads, then a module that is in view, then the one with more to tell."""
    alarm = watch.alarm
    if alarm.raised:
        return 300000 + alarm.level_bp
    if not watch.decided():
        return -watch.age
    in_view = 200000 if watch.age <= _TAP_FAULT_DAYS else 100000
    news = 2 if alarm.peak_bp or alarm.suspected() else 1 if watch.causes.cause() else 0
    return in_view + 20000 * news + alarm.level_bp - alarm.limit_bp
