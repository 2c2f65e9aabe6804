"""How the shunt resistance falls under PID, and where (Khammassi et al. 2025, eq. 12 to 15)."""

import numpy as np

from ._arrays import Floats, Values
from .arrhenius import thermal_voltage

ACTIVATION_EV = 90_700 / 96_485.332  # the paper's J/mol over the Faraday constant


def decayed_shunt(hours: Values, initial_ohm: Values, tau_h: Values) -> Values:
    """Ohms (eq. 12)."""
    return initial_ohm * np.exp(-np.asarray(hours) / tau_h)


def added_conductance(
    time: Values,
    voltage_v: Values,
    temperature_c: Values,
    humidity: Values,
    coefficient: Values = 7e-6,
) -> Values:
    """Siemens to add to the initial shunt: the inverse of eq. 13, which is infinite at t = 0.

    The paper gives no units for time and humidity, so fit `coefficient` to the ones you use.
    """
    stress = np.asarray(voltage_v, float) * humidity * time
    return coefficient * stress**2 * np.exp(-ACTIVATION_EV / thermal_voltage(temperature_c))


def position_factor(x: Values, y: Values, length: Values, width: Values) -> Values:
    """0 at the module's centre, from which x and y are measured, and 1 at a corner (eq. 14)."""
    return np.hypot(x, y) / np.hypot(length / 2, width / 2)


def cell_position_factors(rows: int, columns: int) -> Floats:
    """`position_factor` at the middle of each square cell."""
    x, y = (np.arange(count) - (count - 1) / 2 for count in (rows, columns))
    return position_factor(x[:, None], y, rows, columns)


def shunt_at_position(initial_ohm: Values, added_s: Values, factor: Values) -> Values:
    """Ohms. Eq. 15 scales the resistance, which would spare the corners; we scale conductance."""
    return 1 / (1 / np.asarray(initial_ohm) + factor * added_s)


def fit_shunt_decay(hours: Floats, ratio: Floats) -> float:
    """τ of eq. 12 in hours, from Rsh over its initial value; infinite if it does not fall."""
    rate = -float(hours @ np.log(ratio) / (hours @ hours))
    return 1 / rate if rate > 0 else np.inf


def fit_added_conductance(
    hours: Floats, voltage_v: Floats, temperature_c: Floats, humidity_pct: Floats, added_s: Floats
) -> float:
    """The coefficient of eq. 13, for hours and percent."""
    shape = added_conductance(hours, voltage_v, temperature_c, humidity_pct, 1.0)
    return max(float(shape @ added_s / (shape @ shape)), 0.0)
