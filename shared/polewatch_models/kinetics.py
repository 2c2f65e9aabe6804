"""How PID grows and recovers. Losses are fractions of the initial power; times are hours."""

from dataclasses import dataclass

import numpy as np

from ._arrays import Values
from .arrhenius import arrhenius, thermal_voltage


def hacke_loss(
    hours: Values,
    temperature_c: Values,
    humidity_pct: Values,
    prefactor: Values,
    activation_ev: Values,
    humidity_exponent: Values,
) -> Values:
    """A·exp(−E/kT)·RH^B·t² at constant conditions (Luo et al. 2017, eq. 5), at most 1."""
    rate = hacke_root_rate(temperature_c, humidity_pct, prefactor, activation_ev, humidity_exponent)
    return np.minimum((rate * hours) ** 2, 1.0)


def hacke_root_rate(
    temperature_c: Values,
    humidity_pct: Values,
    prefactor: Values,
    activation_ev: Values,
    humidity_exponent: Values,
) -> Values:
    """Growth of √loss per hour. Under changing weather, sum this and square the sum."""
    boltzmann = np.exp(-activation_ev / thermal_voltage(temperature_c))
    return np.sqrt(prefactor * boltzmann * np.asarray(humidity_pct, float) ** humidity_exponent)


def hattendorf_loss(
    hours: Values,
    voltage_v: Values,
    temperature_c: Values,
    humidity_pct: Values,
    u0_v: Values,
    phi_v: Values,
    theta_k: Values,
    t0_h: Values,
    tau1_h: Values,
    tau2_h: Values,
    reference_c: float = 60.0,
    reference_humidity_pct: float = 85.0,
) -> Values:
    """Hattendorf's delayed, saturating loss (Luo et al. 2017, eq. 1 to 4).

    `voltage_v` is the cells' against the frame, so stress is negative, as is `u0_v`. The three
    times hold at the reference conditions. With `theta_k` above 0, heat shortens them: we take
    b = exp((T0 − T)/θ), the inverse of the printed factor.
    """
    final = np.exp(-2 * np.logaddexp(0, (np.asarray(voltage_v) - u0_v) / phi_v))
    slower = np.exp((reference_c - np.asarray(temperature_c)) / theta_k)
    delay_h = reference_humidity_pct / np.asarray(humidity_pct) * slower * t0_h
    onset = np.exp(-np.logaddexp(0, (delay_h - hours) / tau2_h))
    return saturating_loss(hours, final, slower**2 * tau1_h) * onset


def saturating_loss(hours: Values, final_loss: Values, tau_h: Values) -> Values:
    """PID∞·(1 − exp(−t/τ)) (Khammassi et al. 2025, eq. 11)."""
    return -final_loss * np.expm1(-np.asarray(hours) / tau_h)


@dataclass(frozen=True)
class Recovery:
    """First-order recovery of √loss. Luo et al. 2017 (section 7) give the form, not the values.

    The defaults are our assumptions. They make recovery nearly full after 100 h at 1000 V.
    """

    thermal_hours: float = 20_000.0  # time constant at 25 °C without bias
    thermal_activation_ev: float = 0.7
    biased_hours: float = 20.0  # time constant at 25 °C and 1000 V
    biased_activation_ev: float = 0.3
    lasting_share: float = 0.15  # of the worst √loss so far; it never recovers
    lag_hours: float = 0.0  # at 25 °C, before healing starts; one sample showed it, another not

    def healing_hours(self, hours: Values, temperature_c: Values) -> Values:
        """What the lag leaves of a spell that follows stress. Heat shortens the lag."""
        lag_h = self.lag_hours / arrhenius(temperature_c, self.thermal_activation_ev, 25)
        return np.maximum(hours - lag_h, 0)

    def rate_per_hour(self, temperature_c: Values, healing_v: Values = 0.0) -> Values:
        """`healing_v` is the bias in the direction that heals."""
        thermal = arrhenius(temperature_c, self.thermal_activation_ev, 25) / self.thermal_hours
        biased = arrhenius(temperature_c, self.biased_activation_ev, 25) / self.biased_hours
        return thermal + biased * np.maximum(healing_v, 0) / 1000

    def step(
        self, depth: Values, worst: Values, growth: Values, decay: Values
    ) -> tuple[Values, Values]:
        """√loss and its record after a spell; `growth` and `decay` are rates summed over it."""
        lasting = self.lasting_share * worst
        decay = np.maximum(decay, 1e-12)
        depth = lasting + (depth - lasting) * np.exp(-decay) - growth * np.expm1(-decay) / decay
        return depth, np.maximum(worst, depth)
