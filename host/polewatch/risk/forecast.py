"""The answer to: will this string get PID here, how fast, and would night bias help?"""

from dataclasses import asdict
from typing import Any

import numpy as np

from polewatch.cli.output import print_table, say
from polewatch_models.forecast import CASES, Forecast, Installation
from polewatch_models.forecast_laws import ChamberLaw, ChargeLaw
from polewatch_models.leakage import DETECTABLE_C_PER_CM
from polewatch_models.stack import PID_THRESHOLD_A_CM2

_NAMES = ("No bias, no healing", "No bias, healed by heat", "Night bias")
CASE_NAMES = dict(zip(CASES, _NAMES, strict=True))
_VERDICTS = {"at_risk": "At risk", "possible": "PID is possible", "low_risk": "Low risk"}
_MEASURABLE_PERCENT, _AT_RISK_PERCENT = 1.0, 5.0


def _verdict(stressed: bool, loss_percent: float, is_bound: bool) -> str:
    """Healing by heat has no say: its rate is a guess, and would rank cold sites above hot ones."""
    if not stressed:
        return "clean"
    if loss_percent < _MEASURABLE_PERCENT:
        return "low_risk"
    if is_bound:
        return "undecided"
    return "at_risk" if loss_percent >= _AT_RISK_PERCENT else "possible"


def forecast_result(
    outcome: Forecast, site: Installation, law: ChargeLaw | ChamberLaw
) -> dict[str, Any]:
    worst, stressed = int(outcome.stress_v.argmax()), bool(outcome.stress_v.any())
    unbiased = outcome.losses["no_bias"].by_module[:, worst]
    healed = outcome.losses["thermal_recovery"].by_module[-1, worst]
    biased, bias = outcome.losses.get("night_bias"), outcome.bias
    lost = np.flatnonzero(unbiased >= _MEASURABLE_PERCENT)
    tested = law if isinstance(law, ChamberLaw) and stressed else None
    return {
        "verdict": _verdict(stressed, unbiased[-1], bool(tested and tested.is_bound)),
        "law": law.law,
        "chamber_covers_years": tested and tested.tested_dose / outcome.dose_per_year,
        "modules": site.modules,
        "earthing": site.earthing,
        "cell_type": site.cell_type,
        "datasheet": asdict(site.sheet),
        "years": len(unbiased) - 1,
        "worst_position": worst + 1 if stressed else None,
        "stress_voltage_v": outcome.voltage_v[worst] if stressed else 0.0,
        "charge_c_per_year": outcome.charge_c[worst],
        "charge_c_per_cm_per_year": outcome.charge_c[worst] / site.sheet.frame_cm,
        "detectable_charge_c": DETECTABLE_C_PER_CM * site.sheet.frame_cm,
        "first_year_over_1_percent": int(lost[0]) if len(lost) else None,
        "loss_percent": unbiased[-1],
        "loss_healed_by_heat_percent": healed,
        "loss_with_bias_percent": biased.by_module[-1, worst] if biased else None,
        "wet_daylight_hours_per_year": outcome.wet_hours,
        "bias_hours_per_year": bias and bias.hours,
        "bias_charge_c_per_year": bias and bias.charge_c,
        "wet_bias_charge_avoided_c_per_year": bias and bias.wet_charge_avoided_c,
        "leakage": asdict(site.leakage),
        "positions": [
            {
                "position": index + 1,
                "voltage_v": outcome.voltage_v[index],
                "charge_c_per_year": outcome.charge_c[index],
                "loss_percent": outcome.losses["no_bias"].by_module[-1, index],
            }
            for index in range(site.modules)
        ],
        "density": {
            "distance_cm": outcome.distance_cm,
            "threshold_na_cm2": [round(1e9 * limit) for limit in PID_THRESHOLD_A_CM2],
            "hours_over_threshold_per_year": outcome.hours_over_threshold,
            "nitride_v": outcome.nitride_v,
        }
        | {f"{name}_na_cm2": 1e9 * density for name, density in outcome.density_a_cm2.items()},
        "losses": dict.fromkeys(CASES)
        | {
            case: {
                "worst_module_percent": losses.by_module[:, worst],
                "string_percent": losses.string,
                "energy_percent": losses.energy,
            }
            for case, losses in outcome.losses.items()
        },
    }


def forecast_sentence(result: dict[str, Any]) -> str:
    if result["verdict"] == "clean":
        return (
            f"Clean: no module of this {result['cell_type']} string sees the voltage that causes "
            f"PID, so none is forecast at {result['site']}."
        )
    span = f"in {result['years']} year{'s' * (result['years'] > 1)}"
    stress = (
        f"at {result['site']}: module {result['worst_position']} sits at "
        f"{result['stress_voltage_v']:+.0f} V and passes "
        f"{_coulombs(result['charge_c_per_year'])} a year"
    )
    if result["verdict"] == "undecided":
        return (
            f"Undecided {stress}. The chamber test showed no loss, but stands for only "
            f"{_years(result['chamber_covers_years'])} here; the losses given are the most that "
            "it allows. Test for longer."
        )
    subject = "If it is prone to PID, it" if result["law"] == "charge" else "It"
    onset = result["first_year_over_1_percent"]
    early = f"1 % by year {onset} and " if onset and onset < result["years"] else ""
    text = (
        f"{_VERDICTS[result['verdict']]} {stress}. {subject} loses {early}up to "
        f"{result['loss_percent']:.1f} % of its power {span}"
    )
    if result["loss_with_bias_percent"] is None:
        return text + ". An earthed string cannot take night bias."
    return text + f", or {result['loss_with_bias_percent']:.1f} % with night bias."


def _coulombs(charge_c: float) -> str:
    return f"{charge_c:.0f} C" if charge_c >= 10 else f"{charge_c:.2g} C"


def _years(years: float) -> str:
    return f"{years:.1f} years" if years >= 1 else f"{365 * years:.0f} days"


def print_forecast(result: dict[str, Any]) -> None:
    say(result["summary"] + "\n")
    positions = result["positions"]
    shown = np.unique(np.linspace(0, len(positions) - 1, 7).round().astype(int))
    print_table(
        (
            (
                row["position"],
                f"{row['voltage_v']:+.0f} V",
                _coulombs(row["charge_c_per_year"]),
                f"{row['loss_percent']:.1f} %",
            )
            for row in (positions[index] for index in shown)
        ),
        (
            "Module (1 = negative pole)",
            "To earth",
            "Harmful charge a year",
            f"Most loss, year {result['years']}",
        ),
    )
    if result["verdict"] != "clean":
        _print_losses(result)
        _print_density(result["density"], result["verdict"])
    if rows := result["leakage_fit"]:
        leakage = result["leakage"]
        lines = (
            f"{1e9 * leakage[f'{state}_s']:.3g} nA/V and {leakage[f'{state}_activation_ev']:.2f} "
            f"eV {state} ({rows[f'{state}_rows']} rows)"
            for state in ("wet", "dry")
        )
        say(f"\nLeakage from the log, at 40 °C: {', '.join(lines)}.")
    say("\nAssumed:")
    print_table((f"  {name}", text) for name, text in result["assumed"].items())


def _print_losses(result: dict[str, Any]) -> None:
    cases = {case: losses for case, losses in result["losses"].items() if losses}
    years = [year for year in (1, 2, 5, 10, 20) if year < result["years"]] + [result["years"]]
    say("\nLoss in %: worst module's power / string's power / string's energy")
    print_table(
        (
            [year, *(" / ".join(f"{by[year]:4.1f}" for by in of.values()) for of in cases.values())]
            for year in years
        ),
        ["Year", *(CASE_NAMES[case] for case in cases)],
    )
    say("Healing by heat is a guess. Sentinel modules (polewatch trend) show whether it wins here.")
    if (covered := result["chamber_covers_years"]) and covered < result["years"]:
        say(f"The chamber test stands for {_years(covered)} here. Later losses are extrapolated.")
    if result["bias_hours_per_year"] is not None:
        say(
            f"Night bias runs {result['bias_hours_per_year']:.0f} h a year and passes "
            f"{_coulombs(result['bias_charge_c_per_year'])} a module. Pausing on wet glass avoids "
            f"{_coulombs(result['wet_bias_charge_avoided_c_per_year'])} that would risk corrosion."
        )


def _print_density(density: dict[str, Any], verdict: str) -> None:
    low, high = density["threshold_na_cm2"]
    say(f"\nLeakage in the worst module at 40 °C, in nA/cm²; PID sets in at {low} to {high}")
    print_table(
        (
            [
                f"{density['distance_cm'][index]:.0f} cm",
                *(f"{density[f'{name}_na_cm2'][index]:.3g}" for name in ("dry", "humid", "wet")),
                f"{density['hours_over_threshold_per_year'][index]:.0f}",
            ]
            for index in (0, 4, 10, 20)
        ),
        ("From the frame", "Dry glass", "75 % humid", "Wet", f"Hours a year over {low}"),
    )
    say(f"Under wet glass the nitride takes {density['nitride_v']:.2g} V; PID sets in near 10 V.")
    if verdict in ("at_risk", "possible") and not np.any(density["hours_over_threshold_per_year"]):
        say("This threshold is never reached: only the law of loss above speaks for PID.")
