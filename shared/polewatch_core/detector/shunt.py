"""What ΔVop says about a shunt.

A module that is short of current by some share loses voltage along the knee of its I-V curve.
Dirt takes the same share at every light level. A shunt takes a fixed current, so its share is
loss / light, where loss is its share in full sun. Two light levels therefore separate the two.

From here on the rules serve both engines: the node passes integers and the host floats.
"""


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
    return min(30000, (dvop_bp - anchor_bp) * 10000 // (10000 + anchor_bp))


def loss_bp(dvop_bp: float, light: float, anchor_bp: float, anchor_light: float) -> float:
    """The loss that explains a reading beside a brighter one, the anchor.

    What is off at the anchor may be missing current or missing cells. For a small loss the
    smaller of the two answers counts, which keeps either from passing for a shunt.
    """
    lever = light * anchor_light // (anchor_light - light)
    as_current = (deficit_bp(dvop_bp) - deficit_bp(anchor_bp)) * lever // 1000
    if abs(as_current) >= 150:
        return as_current
    as_cells = deficit_bp(relative_bp(dvop_bp, anchor_bp)) * lever // 1000
    return as_current if abs(as_current) < abs(as_cells) else as_cells
