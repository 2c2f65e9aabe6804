"""Laws that carry PID from a test, or from a charge, into changing weather.

Each turns weather into a dose, which adds up and can recover, and a dose into a power loss.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ._arrays import Floats
from .chamber import MEASURABLE_LOSS, Condition, law_loss
from .kinetics import hacke_root_rate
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
    tests: tuple[tuple[Condition, float], ...]  # each with its hours
    is_bound: bool = False

    @property
    def tested_dose(self) -> float:
        """Of the harshest test. Beyond it, the law is an extrapolation."""
        return max(float(hours * self._pace(condition)) for condition, hours in self.tests)

    def as_bound(self) -> "ChamberLaw":
        """For a test that showed no loss, whose fit follows noise: the fastest law it allows."""
        hacke = replace(self, law="hacke")
        prefactor = MEASURABLE_LOSS / (self._root_rate(self.reference) * hacke.tested_dose) ** 2
        values = {**self.hacke_values, "prefactor": float(prefactor)}
        return replace(hacke, values=values, is_bound=True)

    def dose_per_hour(self, exposure: Exposure) -> Floats:
        return self._pace(
            Condition(exposure.temperature_c, exposure.humidity_pct, exposure.stress_v)
        )

    def _pace(self, condition: Condition) -> Floats:
        reference, stressed = self.reference, np.greater(condition.stress_v, 0)
        if self.law == "hattendorf":
            # Time runs as the delay t0 says; the voltage sets only the final loss.
            wetter = condition.humidity_pct / reference.humidity_pct
            hotter_k = condition.temperature_c - reference.temperature_c
            return stressed * wetter * np.exp(hotter_k / self.values["theta_k"])
        return stressed * self._root_rate(condition) / self._root_rate(reference)

    def _root_rate(self, condition: Condition) -> Floats:
        hacke = self.hacke_values
        return hacke_root_rate(
            condition.temperature_c,
            condition.humidity_pct,
            (condition.stress_v / 1000) ** hacke["voltage_exponent"],
            hacke["activation_ev"],
            hacke["humidity_exponent"],
        )

    def loss(self, dose: Floats, stress_v: Floats) -> Floats:
        condition = self.reference
        if self.law == "hattendorf":
            condition = condition._replace(stress_v=stress_v)
        return law_loss(self.law, self.values, self.reference, dose, condition)
