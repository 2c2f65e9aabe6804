"""The answer to: will this string get PID here, how fast, and would night bias help?"""

from dataclasses import asdict
from typing import Any

import numpy as np

from polewatch.cli.output import print_table, say
from polewatch_models.forecast import CASES, Forecast, Installation
from polewatch_models.leakage import DETECTABLE_C_PER_CM
from polewatch_models.stack import PID_THRESHOLD_A_CM2

CASE_NAMES = dict(zip(CASES, ("No bias", "No bias, healed by heat", "Night bias"), strict=True))
_AT_RISK_PERCENT = 1.0


def forecast_result(outcome: Forecast, site: Installation) -> dict[str, Any]:
    worst = int(outcome.stress_v.argmax())
    unbiased = outcome.losses["no_bias"].by_module[:, worst]
    biased = outcome.losses.get("night_bias")
    lost = np.flatnonzero(unbiased >= _AT_RISK_PERCENT)
    stressed = bool(outcome.stress_v.any())
    return {
        "verdict": "at_risk" if len(lost) else "low_risk" if stressed else "clean",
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
        "loss_with_bias_percent": biased.by_module[-1, worst] if biased else None,
        "wet_daylight_hours_per_year": outcome.wet_hours,
        "bias_charge_c_per_year": outcome.bias_charge_c,
        "wet_bias_charge_c_per_year": outcome.wet_bias_charge_c,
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
        "losses": {case: None for case in CASES}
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
    text = (
        f"{'At risk' if result['verdict'] == 'at_risk' else 'Low risk'} at {result['site']}: "
        f"module {result['worst_position']} sits at {result['stress_voltage_v']:+.0f} V, passes "
        f"{result['charge_c_per_year']:.2g} C a year and loses {result['loss_percent']:.1f} % of "
        f"its power in {result['years']} year{'s' * (result['years'] > 1)}"
    )
    if result["loss_with_bias_percent"] is None:
        return text + ". An earthed string cannot take night bias."
    return text + f", or {result['loss_with_bias_percent']:.1f} % with night bias."


def print_forecast(result: dict[str, Any]) -> None:
    say(result["summary"] + "\n")
    positions = result["positions"]
    shown = np.unique(np.linspace(0, len(positions) - 1, 7).round().astype(int))
    formats = {"position": "{}", "voltage_v": "{:+.0f} V", "charge_c_per_year": "{:.2g} C"}
    formats["loss_percent"] = "{:.1f} %"
    print_table(
        ([form.format(positions[index][key]) for key, form in formats.items()] for index in shown),
        (
            "Module (1 = negative pole)",
            "To earth",
            "Charge a year",
            f"Loss, year {result['years']}",
        ),
    )
    if result["verdict"] != "clean":
        _print_losses(result)
        _print_density(result["density"])
    if fit := result["leakage_fit"]:
        say(
            "\nFitted at 40 °C: {:.3g} nA/V and {:.2f} eV wet ({} rows), ".format(
                1e9 * fit["wet_s"], fit["wet_activation_ev"], fit["wet_rows"]
            )
            + "{:.3g} nA/V and {:.2f} eV dry ({} rows).".format(
                1e9 * fit["dry_s"], fit["dry_activation_ev"], fit["dry_rows"]
            )
        )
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
    if result["bias_charge_c_per_year"]:
        say(
            f"Night bias passes {result['bias_charge_c_per_year']:.2g} C a year through each "
            f"module, {result['wet_bias_charge_c_per_year']:.2g} C of it wet, which risks corrosion."
        )


def _print_density(density: dict[str, Any]) -> None:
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
