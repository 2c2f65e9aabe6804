"""Our single-diode and string solvers beside pvlib and PVMismatch, in one run.

python -m benchmarks.string_solver
"""

import argparse
import time
from typing import Any

import numpy as np
import pvlib
from pvmismatch import pvcell, pvconstants, pvmodule, pvstring

from polewatch_emulator.world import SITES
from polewatch_emulator.world.climate import weather_at
from polewatch_models import diode
from polewatch_models.cell import Cells, saturation_current
from polewatch_models.string_solver import OperatingPoint, String

MODULES, SHAPE = 24, (24, 3, 20)
FINE_POINTS, DEFAULT_POINTS = 4001, 101


def single_diode_errors(count: int) -> dict[str, float]:
    """Largest difference from pvlib over random modules, in amperes, volts and watts."""
    random = np.random.default_rng(1)
    module = (
        random.uniform(0.1, 18, count),
        10 ** random.uniform(-12, -7, count),
        random.uniform(0, 1, count),
        10 ** random.uniform(1, 4, count),
        random.uniform(1, 2.5, count),
    )
    peer = pvlib.pvsystem.singlediode(*module, method="newton")
    voltage_v = random.uniform(0, 1, count) * np.asarray(peer["v_oc"])
    current_a = pvlib.pvsystem.i_from_v(voltage_v, *module)
    imp_a, vmp_v = diode.single_diode_mpp(*module)
    differences = {
        "I(V)": diode.single_diode_current(voltage_v, *module) - current_a,
        "V(I)": diode.single_diode_voltage(current_a, *module)
        - pvlib.pvsystem.v_from_i(current_a, *module),
        "Vmp": vmp_v - peer["v_mp"],
        "Pmp": imp_a * vmp_v - peer["p_mp"],
    }
    return {name: float(np.abs(value).max()) for name, value in differences.items()}


class UnequalString:
    """PVMismatch's default cell, each with its own light and shunt, and PID at one end."""

    def __init__(self, seed: int, shaded: bool = False) -> None:
        random = np.random.default_rng(seed)
        self.light = random.normal(1, 0.01, SHAPE)
        if shaded:
            self.light[0, 0] *= 0.3
            self.light[5:9] *= 0.6
        pid = np.exp(-np.arange(MODULES) / 2)[:, None, None] * random.lognormal(-1.5, 0.8, SHAPE)
        self.shunt_s = random.lognormal(np.log(1 / pvcell.RSH), 0.3, SHAPE) + pid

    def ours(self, suns: np.ndarray, temperature_c: np.ndarray) -> OperatingPoint:
        suns, temperature_c = suns[:, None, None, None], temperature_c[:, None, None, None]
        isc_a = pvcell.ISC0_T0 * (1 + pvcell.ALPHA_ISC * (temperature_c - 25)) * suns * self.light
        cells = Cells(
            isc_a * (1 + pvcell.RS * self.shunt_s),  # PVMismatch is given Isc, not the photocurrent
            saturation_current(temperature_c, pvcell.ISAT1_T0, 1),
            saturation_current(temperature_c, pvcell.ISAT2_T0, 2),
            2.0,
            pvcell.RS,
            self.shunt_s,
            diode.thermal_voltage(temperature_c),
        )
        return String(cells).at_mpp()

    def peer(self, suns: float, temperature_c: float, points: int) -> tuple[float, float]:
        """Maximum power and ΔVop. Breakdown is put beyond the reach of the bypass diodes."""
        constants = pvconstants.PVconstants(points)
        layout = pvmodule.standard_cellpos_pat(10, [2, 2, 2])
        common: dict[str, Any] = {"Tcell": temperature_c + 273.15, "VRBD": -25.0}
        modules = []
        for light, shunt_s in zip(self.light, self.shunt_s, strict=True):
            cells = [
                pvcell.PVcell(Rsh=1 / g, Ee=suns * share, pvconst=constants, **common)
                for share, g in zip(light.ravel(), shunt_s.ravel(), strict=True)
            ]
            modules.append(pvmodule.PVmodule(layout, cells, constants))
        string = pvstring.PVstring(pvmods=modules, pvconst=constants)
        best = string.Pstring.argmax()
        first_v, last_v = (
            np.interp(string.Istring[best], module.Imod[::-1], module.Vmod[::-1])
            for module in (modules[0], modules[-1])
        )
        return float(string.Pstring[best]), float(100 * (first_v / last_v - 1))


def disagreement(
    string: UnequalString, suns: float, temperature_c: float, points: int = FINE_POINTS
) -> tuple[float, float]:
    """Percent of maximum power, and points of ΔVop."""
    ours = string.ours(np.array([suns]), np.array([temperature_c]))
    power_w, dvop = string.peer(suns, temperature_c, points)
    our_dvop = 100 * (ours.module_v[0, 0] / ours.module_v[0, -1] - 1)
    return abs(100 * (ours.power_w[0] / power_w - 1)), abs(our_dvop - dvop)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("Single diode against pvlib, 10,000 modules, largest difference (target 1e-6)")
    for name, error in single_diode_errors(10_000).items():
        print(f"  {name:5} {error:.1e}")

    weather = weather_at(SITES["miami"], 1_735_707_600 + 3600 * np.arange(8760) + 1800)
    suns = (weather.beam_w_m2 + weather.diffuse_w_m2) / 1000
    suns, temperature_c = suns[suns > 0.01], weather.temperature_c[suns > 0.01]
    for name, string in (("PID", UnequalString(1)), ("PID and shade", UnequalString(2, True))):
        print(f"24 x 60 unequal cells, {name}")
        cases = ((0.1, 15.0), (0.2, 25.0), (0.4, 35.0), (0.7, 45.0), (1.0, 60.0))
        start = time.process_time()
        power, dvop = np.max([disagreement(string, *case) for case in cases], axis=0)
        fine_s = (time.process_time() - start) / len(cases)
        print(
            f"  against PVMismatch at {FINE_POINTS} points: Pmp within {power:.4f} % (target 0.1)"
        )
        print(f"  dVop within {dvop:.3f} points (target 0.2)")

        start = time.process_time()
        for case in cases:
            string.peer(*case, DEFAULT_POINTS)
        coarse_s = (time.process_time() - start) / len(cases)
        start = time.process_time()
        string.ours(suns, temperature_c)
        ours_s = (time.process_time() - start) / len(suns)
        print(f"  ours, a year of {len(suns)} daylight hours: {1000 * ours_s:.2f} ms of CPU each")
        for points, peer_s in ((DEFAULT_POINTS, coarse_s), (FINE_POINTS, fine_s)):
            print(f"  PVMismatch, {points} points: {1000 * peer_s:.0f} ms, {peer_s / ours_s:.0f} x")


if __name__ == "__main__":
    main()
