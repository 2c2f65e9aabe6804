"""The forecast in four panels."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from polewatch.plotting import BLUE, GREEN, GREY, ORANGE, RED, literal, new_figure, save_figure
from polewatch.risk.forecast import CASE_NAMES

_LOOKS = ((RED, "-"), (ORANGE, "--"), (GREEN, "-."))


def plot_forecast(result: dict[str, Any], path: Path) -> None:
    figure, ((voltage, density), (module, energy)) = new_figure(2, 2, size=(11, 7.5))
    figure.suptitle(
        literal(f"PID forecast: {result['modules']} × {result['module']}, {result['site']}")
    )
    rows = result["positions"]
    for label, color, harmful in (("causes PID", RED, True), ("harmless", BLUE, False)):
        if some := [row for row in rows if (row["charge_c_per_year"] > 0) == harmful]:
            heights = [row["voltage_v"] for row in some]
            voltage.bar([row["position"] for row in some], heights, color=color, label=label)
    voltage.set(xlabel="Module, from the negative pole", ylabel="Mean voltage to earth (V)")
    voltage.legend()
    _plot_density(density, result["density"])

    for (case, losses), (color, line) in zip(result["losses"].items(), _LOOKS, strict=True):
        if losses:
            look = {"color": color, "linestyle": line, "label": CASE_NAMES[case]}
            module.plot(losses["worst_module_percent"], **look)
            energy.plot(losses["energy_percent"], **look)
    module.set(xlabel="Year", ylabel="Worst module's power loss (%)")
    energy.set(xlabel="Year", ylabel="String's energy loss (%)")
    module.legend()
    for axes in (module, energy):
        top = max(axes.get_ylim()[1], 1)
        axes.set_ylim(-0.02 * top, top)
    for axes in (voltage, module, energy):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    save_figure(figure, path)


def _plot_density(axes: Any, density: dict[str, Any]) -> None:
    axes.axhspan(*density["threshold_na_cm2"], color=RED, alpha=0.2, label="PID sets in")
    surfaces = (("wet", "wet glass", BLUE, "-"), ("humid", "75 % humid", GREEN, "--"))
    for name, label, color, line in (*surfaces, ("dry", "dry glass", GREY, ":")):
        if np.any(values := density[f"{name}_na_cm2"]):
            axes.plot(density["distance_cm"], values, line, color=color, label=label)
    if not np.any(density["wet_na_cm2"]):
        axes.text(0.5, 0.3, "none in the harmful direction", ha="center", transform=axes.transAxes)
    lowest = np.min(density["dry_na_cm2"]) or 0.1
    axes.set(
        yscale="log",
        xlim=(0, density["distance_cm"][-1]),
        ylim=(min(lowest / 2, 1), max(100, 2 * np.max(density["wet_na_cm2"]))),
        xlabel="Distance from the frame (cm)",
        ylabel="Harmful leakage at 40 °C (nA/cm²)",
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1)
