"""What ΔVop says about a shunt.

A module that is short of current by some share loses voltage along the knee of its I-V curve.
Dirt takes the same share at every light level. A shunt takes a fixed current, so its share is
loss / light, where loss is its share in full sun. Two light levels therefore separate the two.

From here on the rules serve both engines: the node passes integers and the host floats.
"""

from ..compat import const

_OFFSET_BP = const(400)  # healthy modules and their taps differ by up to this much
_HEALTHY_LOSS_BP = const(55)  # few sound modules have a poorer shunt
_LARGE_LOSS_BP = const(120)
_SEEN_PERCENT = const(70)  # of the true loss, in simulated modules, whose cells suffer unevenly


def deficit_bp(dvop_bp: float) -> float:
    """The share of its current that the watched module lacks; negative if the reference does."""
    if dvop_bp > 0:
        return -deficit_bp(-(dvop_bp * 10000 // (10000 + dvop_bp)))
    if dvop_bp > -500:
        return -dvop_bp * 3 // 4
    if dvop_bp > -2700:
        return 375 - (dvop_bp + 500) * 2 // 5
    return 1255 - (dvop_bp + 2700) * 3 // 2


def relative_bp(dvop_bp: float, anchor_bp: float) -> float:
    """ΔVop with a constant voltage ratio, such as a shorted substring's, divided out."""
    relative = (dvop_bp - anchor_bp) * 10000 // (10000 + anchor_bp)
    return relative if relative < 30000 else 30000


def step_loss_bp(dvop_bp: float, light: float, anchor_bp: float, anchor_light: float) -> float:
    """The loss that explains the fall from a brighter cell, the anchor, to a dimmer one."""
    return deficit_bp(relative_bp(dvop_bp, anchor_bp)) * _lever(light, anchor_light) // 1000


def anchor_ceiling_bp(usual_bp: int) -> int:
    """A shunt never raises the anchor, so a rise above its usual value is the reference's fault."""
    return max(0, min(usual_bp + _OFFSET_BP // 4, _OFFSET_BP))


def loss_bp(
    dvop_bp: float, light: float, anchor_bp: float, anchor_light: float, ceiling_bp: int
) -> float:
    """As `step_loss_bp`, but the anchor may also be low for lack of current, as under dirt."""
    # A crack in one module also widens the gap towards strong light. It is no shunt in the other.
    if dvop_bp < anchor_bp > ceiling_bp:
        anchor_bp = max(dvop_bp, ceiling_bp)
    elif dvop_bp > anchor_bp < -_OFFSET_BP:
        anchor_bp = min(dvop_bp, -_OFFSET_BP)
    loss = (deficit_bp(dvop_bp) - deficit_bp(anchor_bp)) * _lever(light, anchor_light) // 1000
    if abs(loss) >= _LARGE_LOSS_BP or abs(anchor_bp) < _OFFSET_BP:
        return loss
    # Taking the smaller keeps both dirt and a missing substring from magnifying a small shunt.
    step = step_loss_bp(dvop_bp, light, anchor_bp, anchor_light)
    return loss if abs(loss) < abs(step) else step


def power_loss_bp(ohmic_bp: int, anchor_bp: int, anchor_light: int) -> int:
    """The power that goes with a shunt. One that is beyond doubt also owns the anchor's drop.

    Two light levels see only the ohmic part of PID. Recombination, and cells that are already
    dead in strong light, look like dirt to them.
    """
    # A missing substring is the likelier cause of a very low anchor, so it takes more.
    beyond_bp = ohmic_bp - (_HEALTHY_LOSS_BP if anchor_bp > -2500 else _LARGE_LOSS_BP)
    strong_bp = int(deficit_bp(anchor_bp) - _OFFSET_BP // 4) * anchor_light // 1000
    return max(ohmic_bp, min(ohmic_bp + 2 * beyond_bp, strong_bp)) * 100 // _SEEN_PERCENT


def shunt_bp(power_bp: int) -> int:
    """The inverse, for a small loss."""
    return power_bp * _SEEN_PERCENT // 100


def _lever(light: float, anchor_light: float) -> float:
    """1 / (1 / light - 1 / anchor_light), held in check where the two are close."""
    gap = anchor_light - light
    return light * anchor_light // gap if 3 * gap > anchor_light else 3 * light
