"""Folds samples into the open interval."""

from micropython import const

from polewatch_core.records import TAPS, Interval

from .sampler import Sample

# Channels after the taps.
_CURRENT = const(4)
_LEAKAGE = const(5)
_WETNESS = const(6)
_TEMPERATURE = const(7)
_HUMIDITY = const(8)
_CHANNELS = const(9)
_CARRY_BITS = const(20)  # sums are kept in two parts, so that neither reaches 2^30


class IntervalFolder:
    def __init__(self) -> None:
        self._low = [0] * _CHANNELS
        self._high = [0] * _CHANNELS
        self._counts = [0] * _CHANNELS
        self._peak_na = 0
        self.samples = 0
        self.start_minute = 0
        self.end_minute = 0
        self.partial = True

    def begin(self, minute: int, interval_min: int, follows_on: bool) -> None:
        """Intervals end on multiples of their length; after a break the first one is shorter."""
        aligned_minute = minute - minute % interval_min
        self.partial = not (follows_on and aligned_minute == self.end_minute)
        self.start_minute = minute if self.partial else aligned_minute
        self.end_minute = aligned_minute + interval_min
        self.samples = self._peak_na = 0
        for channel in range(_CHANNELS):
            self._low[channel] = self._high[channel] = self._counts[channel] = 0

    def add(self, sample: Sample) -> None:
        add = IntervalFolder._add
        for slot in range(len(TAPS)):
            add(self, slot, sample.tap_mv[slot])
        add(self, _CURRENT, sample.current_ma)
        add(self, _LEAKAGE, sample.leakage_na)
        add(self, _WETNESS, sample.wetness_pct)
        add(self, _TEMPERATURE, sample.temperature_dc)
        add(self, _HUMIDITY, sample.humidity_pct)
        if sample.leakage_na is not None:
            self._peak_na = max(self._peak_na, abs(sample.leakage_na))
        self.samples += 1

    def close(self, minute: int) -> Interval | None:
        """The record up to `minute`, unless it has no sample or is under a minute long."""
        duration_min = min(minute, self.end_minute) - self.start_minute
        if not self.samples or duration_min < 1:
            return None
        row = Interval()
        row.minute, row.duration_min = self.start_minute, duration_min
        row.partial = self.partial or minute < self.end_minute
        # Means over different instants would show as ΔVop, so a patchy tap counts as missing.
        most = max(self._counts[: len(TAPS)])
        least = most - most // 32
        row.tap_mv = [self._mean(slot, least) for slot in range(len(TAPS))]
        row.current_ma = self._mean(_CURRENT, least)
        row.leakage_na = self._mean(_LEAKAGE, 1)
        row.leakage_peak_na = None if row.leakage_na is None else self._peak_na
        row.wetness_pct = self._mean(_WETNESS, 1)
        row.temperature_dc = self._mean(_TEMPERATURE, 1)
        row.humidity_pct = self._mean(_HUMIDITY, 1)
        self.samples = 0
        return row

    def _add(self, channel: int, value: int | None) -> None:
        if value is not None:
            total = self._low[channel] + value
            self._high[channel] += total >> _CARRY_BITS
            self._low[channel] = total & ((1 << _CARRY_BITS) - 1)
            self._counts[channel] += 1

    def _mean(self, channel: int, least_count: int) -> int | None:
        count = self._counts[channel]
        if count < max(1, least_count):
            return None
        return ((self._high[channel] << _CARRY_BITS) + self._low[channel] + count // 2) // count
