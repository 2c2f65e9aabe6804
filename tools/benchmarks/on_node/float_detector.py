"""The detector's peer: the same detector, with each record's arithmetic in floats.

The rules that judge a closed day are shared, so the two must reach the same figures.
"""

from polewatch_core.detector import Detector, node
from polewatch_core.detector.bands import Bands
from polewatch_core.detector.readings import BAND_EDGES, BRIGHTEST
from polewatch_core.records import Interval


class _FloatBands(Bands):
    def __init__(self, so_far: Bands) -> None:
        self.sums, self.cells, self.count = so_far.sums, so_far.cells, so_far.count
        self._hour = [float(total) for total in self.sums]

    def add(self, dvop_bp: float, light: float) -> None:
        at = -3
        for edge in BAND_EDGES:
            if light >= edge:
                at += 3
        if at >= 0:
            self._hour[at] += 1.0
            self._hour[at + 1] += dvop_bp + 10000.0
            self._hour[at + 2] += light

    def close_hour(self) -> None:
        for at in range(len(self._hour)):
            self.sums[at] = round(self._hour[at])
            self._hour[at] = 0.0
        super().close_hour()


def _dvop_bp(watched_mv: int, reference_mv: int) -> float:
    return (watched_mv - reference_mv) / reference_mv * 10000.0


class FloatDetector(Detector):
    def use_floats(self) -> None:
        """After `load`. From here on, no fixed-point detector works in this interpreter."""
        node.dvop_bp = _dvop_bp  # type: ignore[assignment]
        first, second = self._memory.bands
        self._memory.bands = (_FloatBands(first), _FloatBands(second))

    def _light(self, row: Interval, lit: bool) -> float:  # type: ignore[override]
        memory = self._memory
        current_ma = abs(row.current_ma or 0)
        memory.peak_ma = max(memory.peak_ma, min(current_ma, memory.last_ma))
        memory.last_ma = current_ma
        return min(current_ma / memory.full.full_ma * 1000.0, BRIGHTEST)
