"""Everything about one curve, and its change against a reference."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..diode import thermal_voltage
from .curve import (
    Curve,
    CurveError,
    KeyPoints,
    find_steps,
    key_points,
    open_circuit,
    orient,
    shunt_from_slope,
    thinned,
)
from .fit import DiodeFit, fit_one_diode, fit_two_diodes
from .translation import Conditions, translate_to_stc

_NO_POINTS = KeyPoints(np.nan, np.nan, np.nan, np.nan)
# Our assumptions.
_GOOD_LIGHT_PERCENT, _GOOD_DARK_PERCENT = 2.0, 10.0  # rms error of a fit
_USUAL_N_NS_VT = 0.05  # of Voc
_LEAST_LOSS = 0.01  # of the power, for a resistance to count as a finding
_LEAST_DROP_PERCENT = 3.0
_LEAST_FOR_NOISE = 25  # points, to tell noise from a misfit


@dataclass(frozen=True)
class CurveAnalysis:
    """NaN or None stands for what this curve cannot show."""

    curve: Curve
    points: KeyPoints
    rsh_ohm: float  # from the slope near 0 V
    rs_ohm: float  # from a diode fit
    roc_ohm: float  # −dV/dI at Voc
    steps_v: tuple[float, ...]
    one_diode: DiodeFit | None
    two_diodes: DiodeFit | None
    good_fit: bool
    stc_curve: Curve | None = None
    stc_points: KeyPoints | None = None

    @property
    def best_fit(self) -> DiodeFit | None:
        return _best_fit(self.one_diode, self.two_diodes)


@dataclass(frozen=True)
class CurveChange:
    """In percent of the reference; negative is a fall."""

    at_stc: bool
    pmp_percent: float
    isc_percent: float
    voc_percent: float
    fill_factor_percent: float
    voc_isc_percent: float  # of Voc·Isc, which Khammassi et al. 2025 call Pmax
    rsh_percent: float
    rs_percent: float
    findings: tuple[str, ...]  # shunting, series_resistance, lower_current, lower_voltage, steps


def _best_fit(one: DiodeFit | None, two: DiodeFit | None) -> DiodeFit | None:
    """The simpler model, unless the other is clearly better."""
    return two if one and two and two.rms_percent < 0.5 * one.rms_percent > 0.01 else one


def looks_swapped(voltage_v: ArrayLike, current_a: ArrayLike) -> bool:
    """Whether the points are far more like a diode's with voltage and current exchanged."""

    def misfit_percent(volts: ArrayLike, amps: ArrayLike) -> float:
        with suppress(CurveError):
            if fit := fit_one_diode(thinned(orient(volts, amps))):
                return fit.rms_percent
        return np.inf

    swapped = misfit_percent(current_a, voltage_v)
    return swapped < _GOOD_DARK_PERCENT and 3 * swapped < misfit_percent(voltage_v, current_a)


def _steadied(points: KeyPoints, curve: Curve, fit: DiodeFit) -> KeyPoints:
    """Where a fit leaves nothing but noise, it gives better key points than local fits do."""
    flat = (curve.voltage_v >= 0) & (curve.voltage_v <= 1.05 * points.vmp_v)
    residual_a = curve.current_a[flat] - fit.current(curve.voltage_v[flat])
    # Noise is unrelated from one point to the next; a wrong model's error is not.
    is_noise = residual_a[1:] @ residual_a[:-1] < 0.2 * residual_a @ residual_a
    if not is_noise or len(residual_a) < _LEAST_FOR_NOISE or np.isnan(points.fill_factor):
        return points
    grid_v = np.linspace(0, 1.01 * points.voc_v, 400)
    return key_points(Curve(grid_v, fit.current(grid_v), True))


def _analyze_dark(curve: Curve, ideal_n_ns_vt: float | None) -> CurveAnalysis:
    volts, amps = curve.voltage_v, curve.current_a
    rsh_ohm = shunt_from_slope(curve, 0.2 * volts[-1])
    # A sweep that stays below the knee shows the shunt and nothing else.
    conducts = not -amps[-1] < 2 * volts[-1] / rsh_ohm
    forward = thinned(Curve(volts[volts >= 0], amps[volts >= 0], False))
    one = fit_one_diode(forward) if conducts else None
    two = fit_two_diodes(forward, ideal_n_ns_vt) if conducts else None
    best = _best_fit(one, two)
    good = best is not None and best.rms_percent < _GOOD_DARK_PERCENT
    # Rs shows only once it takes a share of the voltage.
    seen = best is not None and good and -amps[-1] * best.series_ohm > 0.002 * volts[-1]
    rs_ohm = best.series_ohm if best and seen else np.nan
    return CurveAnalysis(curve, _NO_POINTS, rsh_ohm, rs_ohm, np.nan, (), one, two, good)


def analyze_curve(
    voltage_v: ArrayLike,
    current_a: ArrayLike,
    conditions: Conditions | None = None,
    cells: int | None = None,
    temperature_c: float = 25.0,
) -> CurveAnalysis:
    """`conditions` adds the curve at STC; `cells` in series at `temperature_c` fix the ideal diode.

    Raises CurveError.
    """
    curve = orient(voltage_v, current_a)
    ideal_n_ns_vt = cells * float(thermal_voltage(temperature_c)) if cells else None
    if not curve.is_light:
        return _analyze_dark(curve, ideal_n_ns_vt)
    even = thinned(curve)
    points, steps = key_points(even), find_steps(even)
    knee_v = min([points.vmp_v, *(start_v for start_v, _ in steps)])
    one = None if steps else fit_one_diode(even)
    two = None if steps else fit_two_diodes(even, ideal_n_ns_vt)
    best = _best_fit(one, two)
    good = best is not None and best.rms_percent < _GOOD_LIGHT_PERCENT
    rs_ohm = np.nan
    if best and good:
        points, rs_ohm = _steadied(points, even, best), best.series_ohm
    stc: tuple[Curve | None, KeyPoints | None] = None, None
    if conditions:
        series_ohm, n_ns_vt = 0.0, _USUAL_N_NS_VT * points.voc_v
        if one and good:
            series_ohm, n_ns_vt = one.series_ohm, one.n_ns_vt[0]
        with suppress(CurveError):
            stc = translate_to_stc(even, points, conditions, series_ohm, n_ns_vt)
    rsh_ohm = shunt_from_slope(even, 0.5 * knee_v)
    feet_v = tuple(foot_v for _, foot_v in steps)
    roc_ohm = open_circuit(even)[1]
    return CurveAnalysis(curve, points, rsh_ohm, rs_ohm, roc_ohm, feet_v, one, two, good, *stc)


def _percent(now: float, before: float) -> float:
    return 100 * (now / before - 1) if before else np.nan


def _resistance_findings(now: CurveAnalysis, before: CurveAnalysis) -> dict[str, bool]:
    # A slope lost in noise is a shunt too large to see.
    added_s = 1 / now.rsh_ohm - np.nan_to_num(1 / before.rsh_ohm)
    halved = added_s >= 0.5 / now.rsh_ohm
    added_ohm = now.rs_ohm - before.rs_ohm
    if not now.curve.is_light:
        return {
            "shunting": now.rsh_ohm <= before.rsh_ohm / 2,
            "series_resistance": added_ohm > before.rs_ohm / 2,
        }
    load_ohm = before.points.vmp_v / before.points.imp_a
    return {
        "shunting": halved and added_s * load_ohm > _LEAST_LOSS,
        "series_resistance": added_ohm > max(before.rs_ohm / 2, _LEAST_LOSS * load_ohm),
    }


def compare_curves(now: CurveAnalysis, before: CurveAnalysis) -> CurveChange:
    """At STC if both were translated, otherwise as measured. Raises CurveError."""
    if now.curve.is_light != before.curve.is_light:
        raise CurveError("one curve is light and the other dark. Give a reference of the same kind")
    new, old = now.points, before.points
    if now.stc_points and before.stc_points:
        new, old = now.stc_points, before.stc_points
    isc_percent, voc_percent = _percent(new.isc_a, old.isc_a), _percent(new.voc_v, old.voc_v)
    found = _resistance_findings(now, before) | {
        "lower_current": isc_percent < -_LEAST_DROP_PERCENT,
        "lower_voltage": voc_percent < -_LEAST_DROP_PERCENT,
        "steps": len(now.steps_v) > len(before.steps_v),
    }
    return CurveChange(
        at_stc=new is not now.points,
        pmp_percent=_percent(new.pmp_w, old.pmp_w),
        isc_percent=isc_percent,
        voc_percent=voc_percent,
        fill_factor_percent=_percent(new.fill_factor, old.fill_factor),
        voc_isc_percent=_percent(new.voc_v * new.isc_a, old.voc_v * old.isc_a),
        rsh_percent=_percent(now.rsh_ohm, before.rsh_ohm),
        rs_percent=_percent(now.rs_ohm, before.rs_ohm),
        findings=tuple(name for name, is_found in found.items() if is_found),
    )
