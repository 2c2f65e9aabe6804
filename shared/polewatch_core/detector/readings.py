"""From raw readings to ΔVop and light. Light is in thousandths of the full current."""

from ..compat import const

LIT_MV = 3000  # a module shows more as soon as there is any daylight
DEAD_RATIO = 64  # a tap this far below the highest is not connected
HIGHEST_DVOP_BP = 30000
BRIGHTEST = 2047
MOST_MA = 1000000
LEAST_FULL_MA = 200  # below this, a current is the sensor's offset
NIGHT_MIN = 180

# Where each band of light starts. Below the first, inverters wait at open circuit.
BAND_EDGES = (25, 60, 150, 350)
FAINT, WEAK, MEDIUM, STRONG = range(4)

_EXACT_BELOW = const(1 << 23)


def dvop_bp(watched_mv: int, reference_mv: int) -> int:
    """(watched - reference) / reference in 0.01 %, for watched up to 1000 times the reference."""
    while watched_mv >= _EXACT_BELOW or reference_mv >= _EXACT_BELOW:
        watched_mv >>= 1
        reference_mv >>= 1
    # Long division, two digits at a time, stays below 2^30.
    scaled = watched_mv * 100
    rest = scaled % reference_mv * 100 + reference_mv // 2
    return scaled // reference_mv * 100 + rest // reference_mv - 10000


class FullCurrent:
    """The second highest daily peak, so that one bad day cannot set the scale."""

    def __init__(self) -> None:
        self.highest_ma = 0
        self.full_ma = 0

    def add_day(self, peak_ma: int) -> None:
        if peak_ma >= LEAST_FULL_MA:
            self.full_ma = max(self.full_ma, min(peak_ma, self.highest_ma or peak_ma))
            self.highest_ma = max(self.highest_ma, peak_ma)


class Daylight:
    """With no current sensor: the light of a clear day, from the time since dawn."""

    def __init__(self) -> None:
        self.dawn_minute = 0
        self.last_minute = 0
        self.length_min = 0

    def light(self, minute: int) -> int:
        """Call with every lit record."""
        if not 0 <= minute - self.last_minute < NIGHT_MIN:
            self.length_min = self.last_minute - self.dawn_minute
            self.dawn_minute = minute
        self.last_minute = minute
        since_dawn = minute - self.dawn_minute
        if not since_dawn < self.length_min < 1440:
            return 0
        light = 2500 * min(since_dawn, self.length_min - since_dawn) // self.length_min - 100
        return min(light, 1000) if light >= BAND_EDGES[WEAK] else 0
