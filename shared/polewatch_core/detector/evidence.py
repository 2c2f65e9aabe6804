"""One day's profile as evidence: how large a shunt it shows, and whether it has a shunt's shape."""

from ..compat import const
from .bands import HIGHEST, LOWEST, MEDIAN, PER_BAND, zeros
from .readings import FAINT, MEDIUM, STRONG, WEAK
from .shunt import loss_bp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_BAND_KEPT_DAYS = const(2)  # hourly logs do not catch every band every day
_ANCHOR_KEPT_DAYS = const(14)
_MEDIUM_NOISE_BP = const(12)
_LONG_AGO = const(999)


class Evidence:
    def __init__(self) -> None:
        self.anchor_bp = 0
        self.anchor_light = 0
        self.anchor_age = _LONG_AGO
        self.band_loss_bp = zeros(3)
        self.band_age = zeros(3)
        for band in range(3):
            self.band_age[band] = _LONG_AGO
        self.loss_bp = 0
        self.shunt_shaped = False

    def age(self, days: int) -> None:
        self.anchor_age = min(self.anchor_age + days, _LONG_AGO)
        for band in range(3):
            self.band_age[band] = min(self.band_age[band] + days, _LONG_AGO)

    def weigh(self, profile: "Sequence[float]", baseline_bp: int) -> bool:
        """Sets `loss_bp` and `shunt_shaped`. False if the day says nothing."""
        self._find_anchor(profile)
        if self.anchor_age > _ANCHOR_KEPT_DAYS:
            return False
        for band in range(3):
            self._weigh_band(profile, band, baseline_bp)
        ages = self.band_age
        if ages[FAINT] and ages[WEAK]:
            return False
        has_medium = ages[MEDIUM] <= _BAND_KEPT_DAYS
        faint = self.band_loss_bp[FAINT]
        weak = self.band_loss_bp[WEAK]
        medium = self.band_loss_bp[MEDIUM]
        if ages[WEAK] > _BAND_KEPT_DAYS:
            weak = medium
            if not has_medium:
                return False
        elif ages[FAINT] > _BAND_KEPT_DAYS:
            faint, weak = weak, medium if has_medium else weak
            if not has_medium:
                return False
        self._combine(faint, weak, medium if has_medium else weak, baseline_bp)
        return True

    def _combine(self, dimmer: int, brighter: int, medium: int, baseline_bp: int) -> None:
        # Shade grows with the direct beam and ends when the sun clears the obstacle. A shunt
        # gives about the same loss in each band.
        sign = -1 if brighter < 0 else 1
        size = brighter * sign
        self.shunt_shaped = (
            dimmer * sign * 20 >= size * 11 and (medium * sign + _MEDIUM_NOISE_BP) * 5 >= size * 2
        )
        if self.shunt_shaped:
            self.loss_bp = (min(dimmer * sign, 2 * size + _MEDIUM_NOISE_BP) + size) // 2 * sign
        elif abs(dimmer - baseline_bp) < abs(brighter - baseline_bp):
            self.loss_bp = dimmer
        else:
            self.loss_bp = brighter

    def _find_anchor(self, profile: "Sequence[float]") -> None:
        """The brighter band in which the modules agree best; shade and cracks spoil the other."""
        at = STRONG * PER_BAND + MEDIAN
        other = MEDIUM * PER_BAND + MEDIAN
        if not profile[at + 1] or (
            profile[other + 1] and abs(profile[other]) + 200 < abs(profile[at])
        ):
            at = other
        if profile[at + 1]:
            self.anchor_bp = int(profile[at])
            self.anchor_light = int(profile[at + 1])
            self.anchor_age = 0

    def _weigh_band(self, profile: "Sequence[float]", band: int, baseline_bp: int) -> None:
        """Shade comes and goes and a shunt stays, so the cell nearest the baseline counts."""
        at = band * PER_BAND
        high = self._loss_bp(profile, at + HIGHEST)
        if high is None or high < baseline_bp:
            low = self._loss_bp(profile, at + LOWEST)
            if high is None:
                high = low
            elif low is not None:
                high = max(high, min(low, baseline_bp))
        if high is not None:
            self.band_loss_bp[band] = high
            self.band_age[band] = 0

    def _loss_bp(self, profile: "Sequence[float]", at: int) -> int | None:
        light = profile[at + 1]
        if not 0 < light * 3 <= self.anchor_light * 2:
            return None
        loss = loss_bp(profile[at], light, self.anchor_bp, self.anchor_light)
        return int(max(-10000, min(loss, 10000)))
