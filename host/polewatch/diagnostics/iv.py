"""The answer to: what does this I-V curve show, and what has changed against a reference?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from polewatch.cli.output import print_table, say
from polewatch.diagnostics.words import is_known, listed, number, quantity
from polewatch.errors import InputError
from polewatch.readers._ranges import check_column
from polewatch.readers.iv_curve import read_iv_curve
from polewatch.readers.table import Table, TableOptions
from polewatch_models.diode import thermal_voltage
from polewatch_models.iv import (
    Conditions,
    CurveAnalysis,
    CurveError,
    DiodeFit,
    KeyPoints,
    analyze_curve,
    compare_curves,
    find_glitches,
    looks_swapped,
)

_FINDINGS = {
    "shunting": "a lower shunt resistance, as PID gives",
    "series_resistance": "a higher series resistance, as bad contacts give",
    "lower_current": "less current",
    "lower_voltage": "less voltage",
    "steps": "new steps",
}


@dataclass(frozen=True)
class Setup:
    """What the user says about a measurement. None: not said."""

    irradiance_w_m2: float | None = None
    temperature_c: float | None = None
    cells: int | None = None
    area_cm2: float | None = None
    isc_percent_per_k: float | None = None
    voc_percent_per_k: float | None = None


@dataclass(frozen=True)
class Measured:
    path: Path
    points: int
    setup: Setup
    analysis: CurveAnalysis
    notes: list[str]


def _with_file_conditions(setup: Setup, table: Table, fallback: Setup) -> Setup:
    def usual(field: str, column: str, low: float, high: float, unit: str) -> float | None:
        if getattr(setup, field) is not None:
            return getattr(setup, field)
        if column not in table or np.isnan(table[column]).all():
            return getattr(fallback, field)
        check_column(table, column, low, high, unit)
        return float(np.nanmedian(table[column]))

    return replace(
        setup,
        irradiance_w_m2=usual("irradiance_w_m2", "irradiance_w_m2", -20, 2000, "W/m²"),
        temperature_c=usual("temperature_c", "cell_temp_c", -60, 150, "°C"),
    )


def measure(path: Path, options: TableOptions, setup: Setup, fallback: Setup) -> Measured:
    """Light and temperature come from `setup`, or else the file, or else the `fallback`."""
    table = read_iv_curve(path, options, setup.area_cm2)
    setup, notes = _with_file_conditions(setup, table, fallback), table.notes
    temperature_c = 25.0 if setup.temperature_c is None else setup.temperature_c
    conditions = None
    if (setup.irradiance_w_m2 or 0) > 0:
        given = {key: value for key, value in vars(setup).items() if value is not None}
        coefficients = {key: value for key, value in given.items() if key.endswith("_per_k")}
        conditions = Conditions(given["irradiance_w_m2"], temperature_c, **coefficients)
    volts, amps = table["voltage_v"], table["current_a"]
    if not table.all_headers and not options.columns and looks_swapped(volts, amps):
        raise InputError(
            f"{path} has no header, and its first column looks like the current. "
            "Say which is which, as in --column current_a=1 --column voltage_v=2."
        )
    if (wild := find_glitches(volts, amps)).any():
        notes.append(
            f"{table.where(int(np.argmax(wild)))}: left out {wild.sum()} reading(s) "
            "far off the curve."
        )
    try:
        analysis = analyze_curve(volts[~wild], amps[~wild], conditions, setup.cells, temperature_c)
    except CurveError as error:
        raise InputError(f"{path}: {error}.") from None
    if conditions and analysis.curve.is_light:
        if analysis.stc_points is None:
            notes.append(f"{path}: not translated, since the sweep is too short for that.")
        elif setup.temperature_c is None:
            notes.append(f"{path}: the cells are taken to be at 25 °C. Give --temperature.")
    return Measured(path, len(table), setup, analysis, notes)


def _points(points: KeyPoints) -> dict[str, float]:
    return asdict(points) | {"pmp_w": points.pmp_w, "fill_factor": points.fill_factor}


def _fit(fit: DiodeFit | None, setup: Setup) -> dict[str, Any] | None:
    if fit is None:
        return None
    thermal_v = thermal_voltage(25.0 if setup.temperature_c is None else setup.temperature_c)
    ideality = np.divide(fit.n_ns_vt, setup.cells * thermal_v) if setup.cells else None
    return asdict(fit) | {"ideality": ideality}


def _curve_sentence(result: dict[str, Any]) -> str:
    shunt = f"Rsh {quantity(result['rsh_ohm'], 'Ω')}"
    if is_known(result["rsh_ohm_cm2"]):
        shunt += f" ({quantity(result['rsh_ohm_cm2'], 'Ω·cm²')})"
    if result["kind"] == "dark":
        return (
            f"Dark curve, {shunt if is_known(result['rsh_ohm']) else 'with no shunt to be seen'}."
        )
    text = f"Pmp {quantity(result['pmp_w'], 'W', 4)}"
    if is_known(result["fill_factor"]):
        text += f" at a fill factor of {result['fill_factor']:.3f}"
    if result["stc"]:
        text += f"; {quantity(result['stc']['pmp_w'], 'W', 4)} at standard conditions"
    if not is_known(result["fill_factor"]):
        text += f". The sweep stops far short of {'Voc' if is_known(result['isc_a']) else 'Isc'}"
    if result["steps_v"]:
        places = listed([f"{step_v:.3g} V" for step_v in result["steps_v"]])
        return f"{text}. Bypass diodes make a step at {places}: look for shade or damaged cells."
    if result["one_diode"] and not result["good_fit"]:
        return f"{text}. No diode model fits, so the cells are unequal or the light changed."
    return text + "."


def _change_sentence(result: dict[str, Any]) -> str:
    change = result["change"]
    figures = [
        f"{label} {change[key]:+.1f} %"
        for label, key in (("Pmp", "pmp_percent"), ("Rsh", "rsh_percent"))
        if is_known(change[key])
    ]
    basis = "" if result["kind"] == "dark" or change["at_stc"] else ", as measured"
    found = listed([_FINDINGS[name] for name in change["findings"]])
    found = f"It shows {found}" if found else "No fault stands out"
    return f" Against the reference{basis}: {listed(figures) or 'no figure in common'}. {found}."


def iv_result(measured: Measured, reference: Measured | None) -> dict[str, Any]:
    analysis, setup = measured.analysis, measured.setup
    try:
        change = asdict(compare_curves(analysis, reference.analysis)) if reference else None
    except CurveError as error:
        raise InputError(f"{measured.path}: {error}.") from None
    result = {
        "file": measured.path,
        "kind": "light" if analysis.curve.is_light else "dark",
        "points": measured.points,
        **_points(analysis.points),
        "rsh_ohm": analysis.rsh_ohm,
        "rs_ohm": analysis.rs_ohm,
        "roc_ohm": analysis.roc_ohm,
        "rsh_ohm_cm2": setup.area_cm2 and analysis.rsh_ohm * setup.area_cm2,
        "steps_v": analysis.steps_v,
        "good_fit": analysis.good_fit,
        "one_diode": _fit(analysis.one_diode, setup),
        "two_diodes": _fit(analysis.two_diodes, setup),
        "irradiance_w_m2": setup.irradiance_w_m2,
        "temperature_c": setup.temperature_c,
        "stc": analysis.stc_points and _points(analysis.stc_points),
        "reference": reference and reference.path,
        "change": change,
    }
    return result | {
        "summary": _curve_sentence(result) + (_change_sentence(result) if change else "")
    }


def print_curves(results: Sequence[dict[str, Any]]) -> None:
    def row(name: str, values: dict[str, Any]) -> tuple[str, ...]:
        return (
            name,
            *(quantity(values[f"{key}_{unit.lower()}"], unit, 4) for key, unit in units.items()),
            number(values["fill_factor"], ".3f"),
            *(quantity(values.get(key), "Ω") for key in ("rsh_ohm", "rs_ohm")),
        )

    units, rows = {"isc": "A", "voc": "V", "imp": "A", "vmp": "V", "pmp": "W"}, []
    for result in results:
        rows.append(row(result["file"].name, result))
        rows += [row("  at STC", result["stc"])] if result["stc"] else []
    say()
    print_table(rows, ("Curve", *map(str.capitalize, units), "FF", "Rsh", "Rs"))
