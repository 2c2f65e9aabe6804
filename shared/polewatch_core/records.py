"""What the node logs. A reading that is None is missing; it is never stored as zero.

Every row carries `clock_run`, which counts up whenever the node's time breaks (a start, a jump,
a correction), and `clock_sure`. Within one run, times are right relative to each other, so the
step in a run's `clock_set` event dates all of its unsure rows.
"""

# Tap slots: the module at each pole, then the next module in from each pole.
TAPS = ("neg", "pos", "neg2", "pos2")
TAP_NEG, TAP_POS, TAP_NEG2, TAP_POS2 = range(4)

STREAMS = ("intervals", "events", "days")
INTERVALS, EVENTS, DAYS = range(3)


class Row:
    def __init__(self) -> None:
        self.seq = 0
        self.clock_run = 0
        self.clock_sure = True


class Interval(Row):
    """Means over one logging interval, which starts at `minute`."""

    def __init__(self) -> None:
        super().__init__()
        self.minute = 0
        self.duration_min = 10
        self.partial = False  # sampling covered only part of it
        self.tap_mv: list[int | None] = [None, None, None, None]
        self.current_ma: int | None = None
        self.leakage_na: int | None = None  # signed
        self.leakage_peak_na: int | None = None  # largest magnitude
        self.wetness_pct: int | None = None
        self.temperature_dc: int | None = None  # tenths of a degree Celsius
        self.humidity_pct: int | None = None
        self.bias_s = 0  # time with the relay closed
        self.bias_ua = 0  # mean supply current over that time


class Event(Row):
    """Something that happened; `events.py` says what `detail` and `value` mean for each code."""

    def __init__(self) -> None:
        super().__init__()
        self.minute = 0
        self.second = 0
        self.code = 0
        self.detail = 0
        self.value = 0


class DaySummary(Row):
    """The detector's view at the end of one local day. 1 bp (basis point) is 0.01 %."""

    def __init__(self) -> None:
        super().__init__()
        self.day = 0
        self.verdict = 0
        self.cause = 0
        self.severity = 0
        self.trend = 0
        self.dvop_weak_bp: int | None = None
        self.dvop_strong_bp: int | None = None
        self.wet_min: int | None = None
        self.leakage_peak_na: int | None = None
        self.leakage_charge_uc: int | None = None  # magnitude
        self.bias_min = 0
