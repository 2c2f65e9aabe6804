"""What one night may spend. The calendar has no say in it, so no clock change refills it."""

from ..compat import const
from . import codes

_MOST_STARTS = const(8)
_DAY_MS = const(86_400_000)
_SAVE_AGE_EVERY_MS = const(14_400_000)
_SLICES = const(16)
# These two keep current times time below 2^30.
_LONGEST_STEP_MS = const(60_000)
_FULL_SCALE_UA = const(16_000)


class Budget:
    def __init__(self) -> None:
        self.refill()

    def configure(self, settings: dict) -> None:
        self._limit_ms = settings["bias_hours"] * 360_000
        self._limit_uc = settings["bias_charge_limit_c"] * 10_000
        by_budget = settings["bias_wet_rule"] == "budget"
        self._wet_limit_uc = settings["bias_wet_charge_c"] * 10_000 if by_budget else 0

    def refill(self) -> None:
        self.starts = self.used_ms = self.used_uc = self.wet_uc = 0
        self._age_ms = 0  # running time since the night's first start
        self._save_at_ms = self._save_at_uc = self._save_at_wet_uc = 0

    def grow_older(self, elapsed_ms: int) -> bool:
        """True when the age is worth saving."""
        before = self._age_ms
        self._age_ms = min(before + elapsed_ms, _DAY_MS)
        return before // _SAVE_AGE_EVERY_MS != self._age_ms // _SAVE_AGE_EVERY_MS

    def is_a_day_old(self) -> bool:
        return self._age_ms >= _DAY_MS

    def spend(self, elapsed_ms: int, current_ua: int, wet: bool) -> bool:
        """True when a slice of the budget has gone since the last `state`."""
        charge_nc = min(elapsed_ms, _LONGEST_STEP_MS) * min(current_ua, _FULL_SCALE_UA)
        charge_uc = (charge_nc + 999) // 1000
        self.used_ms += elapsed_ms
        self.used_uc += charge_uc
        if wet:
            self.wet_uc += charge_uc
        return (
            self.used_ms > self._save_at_ms
            or self.used_uc > self._save_at_uc
            or self.wet_uc > self._save_at_wet_uc
        )

    def used_pct(self) -> int:
        """Of the night's time or its charge, whichever is more."""
        by_time = self.used_ms // (self._limit_ms // 100)
        return min(100, max(by_time, self.used_uc // (self._limit_uc // 100)))

    def blocks(self, wet: bool, idle: bool) -> int:
        blocked = 0
        if wet and self.wet_uc >= self._wet_limit_uc:
            blocked |= codes.WET
        if self.used_ms >= self._limit_ms:
            blocked |= codes.TIME_SPENT
        if self.used_uc >= self._limit_uc:
            blocked |= codes.CHARGE_SPENT
        if idle and self.starts >= _MOST_STARTS:
            blocked |= codes.STARTS_SPENT
        return blocked

    def state(self, spending: bool) -> tuple[int, ...]:
        """While spending, book two slices ahead, so that a reset can only lose budget."""
        slice_ms, slice_uc = self._limit_ms // _SLICES, self._limit_uc // _SLICES
        wet_slice_uc = self._wet_limit_uc // _SLICES
        self._save_at_ms = self.used_ms + slice_ms
        self._save_at_uc = self.used_uc + slice_uc
        self._save_at_wet_uc = self.wet_uc + wet_slice_uc
        ahead = 2 if spending else 0
        return (
            self.starts,
            self._age_ms,
            self.used_ms + ahead * slice_ms,
            self.used_uc + ahead * slice_uc,
            self.wet_uc + ahead * wet_slice_uc,
        )

    def restore(self, state: tuple[int, ...]) -> None:
        self.starts, self._age_ms, self.used_ms, self.used_uc, self.wet_uc = state
