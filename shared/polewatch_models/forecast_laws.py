"""Laws that carry PID from a test, or from a charge, into changing weather.

Each turns weather into a dose, which adds up and can recover, and a dose into a power loss.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ._arrays import Floats
from .arrhenius import arrhenius
from .chamber import MEASURABLE_LOSS, Condition, law_loss
from .leakage import DETECTABLE_C_PER_CM


class Exposure(NamedTuple):
    """Columns are times; `stress_v` has a row for each module, and is 0 where it does no harm."""

    stress_v: Floats
    temperature_c: Floats
    humidity_pct: Floats
    conductance_s: Floats


@dataclass(frozen=True)
class ChargeLaw:
    """For an ordinary, PID-prone module: 1 % is lost at 0.02 C per cm of frame.

    That the detectable loss is 1 %, and that loss grows with the square of the charge as it does
    with the square of time in Hacke's law, are our assumptions.
    """

    frame_cm: float
    law: str = "charge"

    def dose_per_hour(self, exposure: Exposure) -> Floats:
        charge_c = exposure.stress_v * exposure.conductance_s * 3600
        return charge_c / (DETECTABLE_C_PER_CM * self.frame_cm)

    def loss(self, dose: Floats, stress_v: Floats) -> Floats:
        return -np.expm1(-MEASURABLE_LOSS * dose**2)


@dataclass(frozen=True)
class ChamberLaw:
    """A law fitted by `fit_chamber`. The dose is hours at the fit's reference condition."""

    law: str
    values: Mapping[str, float]
    reference: Condition
    hacke_values: Mapping[str, float]  # give the saturating law the weather that it lacks

    def dose_per_hour(self, exposure: Exposure) -> Floats:
        reference, hacke = self.reference, self.hacke_values
        wetter = exposure.humidity_pct / reference.humidity_pct
        if self.law == "hattendorf":
            # Time runs as the delay t0 says; the voltage sets only the final loss.
            hotter_k = exposure.temperature_c - reference.temperature_c
            return (exposure.stress_v > 0) * wetter * np.exp(hotter_k / self.values["theta_k"])
        hotter = arrhenius(exposure.temperature_c, hacke["activation_ev"], reference.temperature_c)
        higher = (exposure.stress_v / reference.stress_v) ** hacke["voltage_exponent"]
        faster = np.sqrt(hotter * wetter ** hacke["humidity_exponent"] * higher)
        return (exposure.stress_v > 0) * faster

    def loss(self, dose: Floats, stress_v: Floats) -> Floats:
        condition = self.reference
        if self.law == "hattendorf":
            condition = condition._replace(stress_v=stress_v)
        return law_loss(self.law, self.values, self.reference, dose, condition)
