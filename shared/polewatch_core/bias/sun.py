"""The sun's height in integers, from the low-precision solar coordinates of the almanacs.

Angles are in 1/65536 of a turn and sines in 1/16384. Time is the minute of `dates.py`.
"""

from ..compat import const

_QUARTER_TURN = const(16384)
_SIN_OBLIQUITY = const(6516)
_COS_OBLIQUITY = const(15033)
# sin(-1°): refraction and the sun's radius come to 0.83°, and the rest covers our error.
_SET_BELOW = const(-286)


def _sin(angle: int) -> int:
    x = ((angle + _QUARTER_TURN) & 0xFFFF) - _QUARTER_TURN
    if x > _QUARTER_TURN:
        x = 2 * _QUARTER_TURN - x
    square = x * x >> 14
    return x * (25728 - (square * (10520 - (square * 1177 >> 14)) >> 14)) >> 14


def sine_of_elevation(minute: int, latitude_mdeg: int, longitude_mdeg: int) -> int:
    """Good to 0.1° near the horizon from 2000 to 2099."""
    day = minute // 1440
    of_day = minute % 1440
    days_turn = day * 179 + of_day // 8
    mean_longitude = 50967 + days_turn + (day * 7072 >> 14)
    anomaly = 64996 + days_turn + (day * 6932 >> 14)
    ecliptic = mean_longitude + ((349 * _sin(anomaly) + 4 * _sin(2 * anomaly)) >> 14)
    sidereal = mean_longitude + (of_day - 720) * 2048 // 45 + longitude_mdeg * 1024 // 5625
    latitude = latitude_mdeg * 1024 // 5625

    sin_ecliptic = _sin(ecliptic)
    toward_pole = sin_ecliptic * _SIN_OBLIQUITY >> 14
    toward_meridian = (
        _sin(sidereal + _QUARTER_TURN) * _sin(ecliptic + _QUARTER_TURN)
        + _sin(sidereal) * (sin_ecliptic * _COS_OBLIQUITY >> 14)
    ) >> 14
    return (_sin(latitude) * toward_pole + _sin(latitude + _QUARTER_TURN) * toward_meridian) >> 14


def is_down(first_minute: int, last_minute: int, latitude_mdeg: int, longitude_mdeg: int) -> bool:
    """Whether the sun stays under the horizon for the whole span, which is shorter than a day."""
    # A polar day can be so short that it fits between the two ends.
    next_noon = first_minute + (720 - longitude_mdeg // 250 - first_minute) % 1440
    return (
        sine_of_elevation(first_minute, latitude_mdeg, longitude_mdeg) < _SET_BELOW
        and sine_of_elevation(last_minute, latitude_mdeg, longitude_mdeg) < _SET_BELOW
        and (
            next_noon > last_minute
            or sine_of_elevation(next_noon, latitude_mdeg, longitude_mdeg) < _SET_BELOW
        )
    )
