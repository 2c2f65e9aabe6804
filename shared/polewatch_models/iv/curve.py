"""What can be read off a curve without a model of it."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import maximum_filter, median_filter

MIN_POINTS = 6

_LEAST_STEP = 0.02  # of Isc; our assumption, above the flicker of outdoor curves
_LEAST_GLITCH = 0.03  # of the range of the current
_MOST_POINTS = 400

Array = NDArray[np.float64]


class CurveError(ValueError):
    """The points are no usable curve. The message says why."""


@dataclass(frozen=True)
class Curve:
    """By rising forward voltage. Current is positive when delivered, so negative in the dark."""

    voltage_v: Array
    current_a: Array
    is_light: bool


@dataclass(frozen=True)
class KeyPoints:
    """NaN where the curve stops too far from that point."""

    isc_a: float
    voc_v: float
    imp_a: float
    vmp_v: float

    @property
    def pmp_w(self) -> float:
        return self.imp_a * self.vmp_v

    @property
    def fill_factor(self) -> float:
        return self.pmp_w / (self.isc_a * self.voc_v)


def _nearest(distance: Array, within: float, least: int) -> NDArray[np.bool_]:
    return distance <= max(within, np.sort(distance)[:least][-1])


def _dark_forward_sign(voltage_v: Array, size_a: Array) -> float:
    """Forward is the side that conducts more, at a voltage that both sides reach."""
    reach_v = min(-voltage_v[0], voltage_v[-1])
    if reach_v <= 0.1 * np.abs(voltage_v).max() and size_a[0] != size_a[-1]:
        return 1.0 if size_a[-1] > size_a[0] else -1.0
    behind_a, ahead_a = np.interp((-reach_v, reach_v), voltage_v, size_a)
    return -1.0 if behind_a > 2 * ahead_a else 1.0


def find_glitches(voltage_v: Array, current_a: Array) -> NDArray[np.bool_]:
    """Single readings that jump out of line with both neighbours, as a change of range gives."""
    wild = np.zeros(len(voltage_v), bool)
    if len(wild) < 2 * MIN_POINTS:
        return wild
    order = np.argsort(voltage_v, kind="stable")
    amps = current_a[order]
    smooth_a = median_filter(amps, 3)
    smooth_a[[0, -1]] = np.median(amps[:3]), np.median(amps[-3:])
    off_a = amps - smooth_a
    # An end point has one neighbour, so it is wild only if it goes against the curve's direction.
    off_a[[0, -1]] *= off_a[[0, -1]] * (smooth_a[-1] - smooth_a[0]) * [1, -1] > 0
    noise_a = float(np.median(np.abs(np.diff(amps, 2)))) / 1.65
    suspect = np.abs(off_a) > max(_LEAST_GLITCH * np.ptp(smooth_a), 6 * noise_a)
    # On a slope a glitch displaces its neighbour's median too: blame the one that bends more.
    bend_a = np.abs(np.pad(np.diff(amps, 2), 1, "edge"))
    wild[order] = suspect & (bend_a >= maximum_filter(bend_a * suspect, 3))
    return wild


def _before_clamp(amps: Array) -> int:
    """A tracer may go on past Voc and report zero, and a source may stop at its current limit."""
    free = np.flatnonzero(np.abs(amps - amps[-1]) > 1e-3 * abs(amps[-1]))
    count = int(free.max(initial=0)) + 1
    return count if amps[-1] <= 0 and MIN_POINTS <= count < len(amps) - 1 else len(amps)


def orient(voltage_v: ArrayLike, current_a: ArrayLike) -> Curve:
    """Tells light from dark, for points in any order with either sign of current and voltage."""
    order = np.lexsort((np.abs(current_a), np.asarray(voltage_v)))
    volts, amps = np.asarray(voltage_v, float)[order], np.asarray(current_a, float)[order]
    if len(np.unique(volts)) < MIN_POINTS or not np.ptp(amps):
        raise CurveError(f"a curve needs {MIN_POINTS} or more voltages, and a current that varies")
    at_zero_a = float(np.median(amps[_nearest(np.abs(volts), 0, 3)]))
    delivered_a = amps * np.sign(at_zero_a)
    lowest = int(np.argmin(np.abs(delivered_a)))
    falls_away = abs(volts[lowest]) > max(0.05 * np.abs(volts).max(), np.sort(np.abs(volts))[2])
    is_light = bool(falls_away and abs(at_zero_a) > 0.005 * np.abs(amps).max())
    if is_light:
        volts, amps = volts * np.sign(volts[lowest]), delivered_a
    else:
        volts = volts * _dark_forward_sign(volts, np.abs(amps))
        reverse, forward = amps[np.argmin(volts)], amps[np.argmax(volts)]
        unsigned = volts.min() < -0.1 * volts.max() and (amps * np.sign(forward) >= 0).all()
        amps = -np.abs(amps) * np.sign(volts) if unsigned else amps * np.sign(reverse - forward)
    order = np.lexsort((-amps, volts))
    order = order[: _before_clamp(amps[order])]
    return Curve(volts[order], amps[order], is_light)


def thinned(curve: Curve) -> Curve:
    """Means over short stretches, so that a dense or lingering sweep weighs like an even one."""
    volts, amps = curve.voltage_v, curve.current_a
    if len(volts) <= _MOST_POINTS:
        return curve
    smooth_a = np.minimum.accumulate(median_filter(amps, 9, mode="nearest"))
    along = (volts - volts[0]) / np.ptp(volts) + (smooth_a[0] - smooth_a) / np.ptp(amps)
    _, stretch = np.unique((along * _MOST_POINTS / 2).astype(int), return_inverse=True)
    counts = np.bincount(stretch)
    volts, amps = (np.bincount(stretch, values) / counts for values in (volts, amps))
    return Curve(volts, amps, curve.is_light)


def _line(x: Array, y: Array) -> tuple[float, float, float]:
    """Intercept, slope and the slope's standard error."""
    dx = x - x.mean()
    if not np.ptp(x):
        return float(y.mean()), np.nan, np.nan
    slope = dx @ (y - y.mean()) / (dx @ dx)
    residual = y - y.mean() - slope * dx
    error = np.sqrt(residual @ residual / max(len(x) - 2, 1) / (dx @ dx))
    return float(y.mean() - slope * x.mean()), float(slope), float(error)


def open_circuit(curve: Curve) -> tuple[float, float]:
    """Voc, and the resistance −dV/dI there, which is Rs plus the diode's own."""
    volts, amps = curve.voltage_v, curve.current_a
    top_a = float(np.median(amps[_nearest(np.abs(volts), 0, 3)]))
    if len(amps) < 3 or amps.min() > 0.5 * top_a:
        return np.nan, np.nan
    near = _nearest(np.abs(amps), 0.15 * top_a, 3)
    if np.ptp(amps[near]) < 0.05 * top_a:
        near |= _nearest(np.where(near, np.inf, np.abs(amps)), 0, 1)
    # A diode's voltage is linear in log(Isc − I), which keeps a coarse sweep from cutting corners.
    bend = np.log(np.maximum(1 - amps[near] / top_a, 0.02))
    voc_v, slope, _ = _line(bend, volts[near])
    if near.sum() <= 4 and amps[near].max() > 0.3 * top_a and np.ptp(bend):
        terms = np.column_stack([np.ones_like(bend), bend, -amps[near] / top_a])
        voc_v, diode_v, series_v = np.linalg.lstsq(terms, volts[near])[0]
        slope = diode_v + series_v
    return float(voc_v), float(slope / top_a)


def maximum_power(volts: Array, amps: Array) -> tuple[float, float]:
    """Imp and Vmp, from a polynomial through the top of the highest peak."""
    watts = volts * amps
    smooth_w = median_filter(watts, 3, mode="nearest")
    peak = int(np.argmax(smooth_w))
    if watts[peak] <= 0 or min(smooth_w[0], smooth_w[-1]) < max(watts[0], watts[-1]) >= watts.max():
        raise CurveError("the sweep does not pass the maximum power point. Sweep from 0 V to Voc")
    below = np.flatnonzero(smooth_w < 0.95 * smooth_w[peak])
    top = slice(max(below[below < peak], default=-1) + 1, min(below[below > peak], default=None))
    if len(np.unique(volts[top])) >= 7:
        grid_v = np.linspace(volts[top][0], volts[top][-1], 500)
        grid_w = Polynomial.fit(volts[top], watts[top], 4)(grid_v)
    else:
        distinct_v, first = np.unique(volts, return_index=True)
        grid_v = np.linspace(volts[max(peak - 2, 0)], volts[: peak + 3][-1], 500)
        grid_w = grid_v * PchipInterpolator(distinct_v, amps[first])(grid_v)
    best = int(np.argmax(grid_w))
    return float(grid_w[best] / grid_v[best]), float(grid_v[best])


def key_points(curve: Curve) -> KeyPoints:
    """Of a light curve. Local fits, so that no single noisy point decides."""
    volts, amps = curve.voltage_v, curve.current_a
    imp_a, vmp_v = maximum_power(volts, amps)
    distance_v = np.where(volts < -0.02 * vmp_v, np.inf, np.abs(volts))  # bypass diodes open below
    near = _nearest(distance_v, 0.08 * vmp_v, 2)
    if distance_v.min() > 0.04 * vmp_v:
        near = _nearest(distance_v, distance_v.min() + 0.3 * vmp_v, 2)
    isc_a = _line(volts[near], amps[near])[0] if distance_v.min() < 0.6 * vmp_v else np.nan
    return KeyPoints(isc_a, open_circuit(curve)[0], imp_a, vmp_v)


def shunt_from_slope(curve: Curve, up_to_v: float) -> float:
    """Ohms, from I ≈ Isc − V/Rsh (Khammassi et al. 2025, the second eq. 15).

    NaN where too few points lie below `up_to_v`, or noise hides the slope.
    """
    volts = curve.voltage_v
    flat = (volts <= up_to_v) & (volts >= -up_to_v * (0.05 if curve.is_light else 1))
    if flat.sum() < 2:
        return np.nan
    _, slope_s, error_s = _line(volts[flat], curve.current_a[flat])
    return -1 / slope_s if -slope_s > max(2 * error_s, 1e-15) else np.nan


def _upper_hull(x: Array, y: Array) -> list[int]:
    hull: list[int] = []
    for k in range(len(x)):
        while len(hull) > 1:
            i, j = hull[-2:]
            if (y[j] - y[i]) * (x[k] - x[i]) > (y[k] - y[i]) * (x[j] - x[i]):
                break
            hull.pop()
        hull.append(k)
    return hull


def find_steps(curve: Curve) -> list[tuple[float, float]]:
    """Where each step from a bypass diode begins, and its foot, in volts.

    A uniform module's curve bulges outward everywhere. A step is a dent in that shape.
    """
    inside = (curve.voltage_v >= 0) & (curve.current_a > 0.02 * curve.current_a.max())
    volts, raw_a = curve.voltage_v[inside], curve.current_a[inside]
    if len(volts) < MIN_POINTS:
        return []
    amps = median_filter(raw_a, 3, mode="nearest")
    noise_a = float(np.median(np.abs(np.diff(raw_a[: max(len(raw_a) // 2, 3)], 2)))) / 1.65
    least_a = max(_LEAST_STEP * amps.max(), 6 * noise_a)
    hull = _upper_hull(volts, amps)
    dent_a = np.interp(volts, volts[hull], amps[hull]) - amps
    steps = []
    for left, right in pairwise(hull):
        foot = left + int(np.argmax(dent_a[left:right]))
        # Where the curve is steep, a little voltage noise looks like a deep dent.
        if dent_a[foot] > least_a and volts[right] - volts[foot] > 0.03 * volts[-1]:
            steps.append((float(volts[left]), float(volts[foot])))
    return steps
