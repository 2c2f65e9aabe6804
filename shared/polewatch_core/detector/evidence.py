"""One day's profile as evidence: how large a shunt it shows, and whether it has a shunt's shape."""

from ..compat import const
from .bands import HIGHEST, LOWEST, MEDIAN, PER_BAND
from .readings import FAINT, MEDIUM, STRONG
from .shunt import anchor_ceiling_bp, loss_bp, power_loss_bp, relative_bp, shunt_bp, step_loss_bp

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_BAND_KEPT_DAYS = const(2)  # hourly logs do not catch every band every day
_ANCHOR_KEPT_DAYS = const(14)
_USUAL_DAYS = const(7)
_NOISE_BP = const(12)
_CLEAR_STEP_BP = const(45)
_DEEP_BP = const(-1000)
_SATURATED_BP = const(-3500)  # past a whole substring, the voltage falls ever more slowly
_LARGE_LOSS_BP = const(300)
_LONG_AGO = const(999)
_BEST_FIRST = (HIGHEST, MEDIAN, LOWEST)
_ANCHORS = tuple(
    band * PER_BAND + rank for band in (STRONG, MEDIUM) for rank in (MEDIAN, HIGHEST, LOWEST)
)


class Cell:
    def __init__(self) -> None:
        self.dvop_bp = 0
        self.light = 0
        self.loss_bp = 0
        self.age = _LONG_AGO

    def take(self, profile: "Sequence[float]", at: int, loss: float) -> None:
        self.dvop_bp = int(profile[at])
        self.light = int(profile[at + 1])
        self.loss_bp = int(loss)
        self.age = 0


class Evidence:
    def __init__(self) -> None:
        self.cells = (Cell(), Cell(), Cell(), Cell())  # faint, weak, medium, and the anchor
        self.loss_bp = 0  # as the weak band shows it
        self.usual_anchor_bp = 0  # the mean of the first days
        self.anchor_days = 0
        self.shunt_shaped = False
        self.murky = False  # far down in weak light, and not by one ratio at every level

    def age(self, days: int) -> None:
        for cell in self.cells:
            cell.age = cell.age + days if cell.age < _LONG_AGO else _LONG_AGO

    def weigh(self, profile: "Sequence[float]", expected_bp: int, coarse: bool) -> bool:
        """False if the day says nothing."""
        faint, weak, medium, anchor = self.cells
        _find_anchor(profile, anchor)
        if anchor.age > _ANCHOR_KEPT_DAYS:
            return False
        if self.anchor_days < _USUAL_DAYS and not anchor.age:
            self.anchor_days += 1
            self.usual_anchor_bp += (anchor.dvop_bp - self.usual_anchor_bp) // self.anchor_days
        for band in range(FAINT, STRONG):
            self._choose_cell(profile, band, shunt_bp(expected_bp))
        if faint.age and weak.age:
            return False
        # Two bands will do: a missing one is stood in for by its neighbour.
        if weak.age > _BAND_KEPT_DAYS:
            weak = faint
        elif faint.age > _BAND_KEPT_DAYS:
            faint = weak
        if medium.age > _BAND_KEPT_DAYS:
            medium = weak
        if faint is medium:
            return False
        self.loss_bp = power_loss_bp(weak.loss_bp, anchor.dvop_bp, anchor.light)
        at = STRONG * PER_BAND + LOWEST
        strong_bp = profile[at] if profile[at + 1] else _DEEP_BP
        self.shunt_shaped = _shunt_shaped(faint, weak, medium, strong_bp, coarse)
        self.murky = weak.dvop_bp < _DEEP_BP and (
            abs(relative_bp(weak.dvop_bp, anchor.dvop_bp)) > 500
            or relative_bp(faint.dvop_bp, anchor.dvop_bp) < -1200
        )
        return True

    def _choose_cell(self, profile: "Sequence[float]", band: int, baseline_bp: int) -> None:
        """Shade comes and goes and a shunt stays, so the cell nearest the baseline counts."""
        anchor = self.cells[STRONG]
        ceiling_bp = anchor_ceiling_bp(self.usual_anchor_bp)
        chosen = -1
        chosen_bp: float = 0
        for rank in _BEST_FIRST:
            at = band * PER_BAND + rank
            light = profile[at + 1]
            if 0 < 3 * light <= 2 * anchor.light:
                loss = loss_bp(profile[at], light, anchor.dvop_bp, anchor.light, ceiling_bp)
                if chosen < 0 or abs(loss - baseline_bp) < abs(chosen_bp - baseline_bp):
                    chosen = at
                    chosen_bp = loss
                if loss >= baseline_bp:
                    break
        if chosen >= 0:
            self.cells[band].take(profile, chosen, chosen_bp)


def _shunt_shaped(faint: Cell, weak: Cell, medium: Cell, strong_bp: float, coarse: bool) -> bool:
    """A shunt deepens from each band to the next dimmer one, and shows about alike in all.

    Shade deepens with the direct beam instead, and then ends at once. An hourly mean blurs that
    end, so coarse logs have to show more in medium light.
    """
    sign = -1 if weak.loss_bp < 0 else 1
    size = weak.loss_bp * sign
    medium_bp = medium.loss_bp * sign
    if (
        size > (2 * medium_bp if coarse else 3 * (medium_bp + _NOISE_BP))
        or (medium_bp > 2 * (size + 2 * _NOISE_BP) and weak.dvop_bp > _SATURATED_BP)
        or (medium.loss_bp > _LARGE_LOSS_BP and strong_bp > -_LARGE_LOSS_BP)
        or not _deepens(weak, medium, sign, size)
    ):
        return False
    # An hourly mean at dawn includes open circuit, which hides part of the faint band's fall.
    if coarse and strong_bp <= _DEEP_BP and faint.dvop_bp * 5 <= weak.dvop_bp * 4 < _DEEP_BP * 10:
        return True
    return _deepens(faint, weak, sign, size)


def _deepens(dimmer: Cell, brighter: Cell, sign: int, size_bp: int) -> bool:
    if dimmer is brighter:
        return True
    step = step_loss_bp(dimmer.dvop_bp, dimmer.light, brighter.dvop_bp, brighter.light) * sign
    return step >= _CLEAR_STEP_BP or step * 4 >= size_bp


def _find_anchor(profile: "Sequence[float]", anchor: Cell) -> None:
    """The strong band's median, unless shade or a crack makes another cell agree far better."""
    chosen = -1
    for at in _ANCHORS:
        if profile[at + 1] and (chosen < 0 or abs(profile[at]) + 300 < abs(profile[chosen])):
            chosen = at
    if chosen >= 0:
        anchor.take(profile, chosen, 0)
