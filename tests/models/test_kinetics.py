import numpy as np
import pytest
from pytest import approx

from polewatch_models import kinetics, shunting
from polewatch_models.kinetics import Recovery

HACKE = (50.0, 0.85, 3.0)
HATTENDORF = {"u0_v": -600, "phi_v": 200, "theta_k": 20, "t0_h": 60, "tau1_h": 40, "tau2_h": 15}


def hattendorf(hours=60, voltage_v=-750, temperature_c=60, humidity_pct=85):
    return kinetics.hattendorf_loss(hours, voltage_v, temperature_c, humidity_pct, **HATTENDORF)


def test_hacke_is_equation_5():
    by_hand = 50 * np.exp(-0.85 / (8.617333e-5 * 333.15)) * 85**3 * 96**2
    assert kinetics.hacke_loss(96, 60, 85, *HACKE) == approx(by_hand, rel=1e-5)
    assert kinetics.hacke_loss(1e6, 60, 85, *HACKE) == 1


def test_it_is_the_root_of_the_loss_that_adds_up():
    rates = kinetics.hacke_root_rate(np.full(96, 60), 85, *HACKE)
    assert rates.sum() ** 2 == approx(kinetics.hacke_loss(96, 60, 85, *HACKE))


def test_hattendorf_is_equations_1_to_4():
    final = (1 + np.exp(-150 / 200)) ** -2
    assert hattendorf(1e5) == approx(final)
    assert hattendorf(0) == 0
    a, b = 85 / 60, np.exp(10 / 20)
    by_hand = final * (1 - np.exp(-100 / (b * b * 40))) / (1 + np.exp(-(100 - a * b * 60) / 15))
    assert hattendorf(100, -750, 50, 60) == approx(by_hand)


@pytest.mark.parametrize(
    "worse", [{"voltage_v": -1000}, {"temperature_c": 70}, {"humidity_pct": 95}]
)
def test_more_negative_hotter_and_wetter_are_worse(worse):
    assert hattendorf(**worse) > 1.05 * hattendorf()


def test_saturating_loss_and_shunt_decay():
    assert kinetics.saturating_loss([0, 50, 1e4], 0.2, 50) == approx([0, 0.2 * 0.63212, 0.2], 1e-4)
    hours = np.array([10.0, 40.0, 96.0])
    assert shunting.decayed_shunt(96, 120, 96 / np.log(120 / 90)) == approx(90)
    assert shunting.fit_shunt_decay(hours, shunting.decayed_shunt(hours, 1, 300)) == approx(300)
    assert shunting.fit_shunt_decay(hours, np.full(3, 1.01)) == np.inf


def test_equation_13_is_a_conductance_that_starts_at_zero():
    assert round(shunting.ACTIVATION_EV, 2) == 0.94
    assert shunting.shunt_at_position(120, shunting.added_conductance(0, 1000, 60, 85), 1) == 120
    printed_ohm = 1 / (7e-6 * 500**2 * 85**2 * np.exp(-90_700 / (8.314463 * 333.15)) * 96**2)
    assert shunting.added_conductance(96, -500, 60, 85) == approx(1 / printed_ohm, rel=1e-4)


def test_corners_are_shunted_most():
    assert shunting.position_factor(np.array([0, 82]), np.array([0, 50]), 164, 100) == approx(
        [0, 1]
    )
    ohm = shunting.shunt_at_position(120, 0.01, shunting.cell_position_factors(10, 6))
    assert ohm[0, 0] == ohm[-1, -1] == ohm.min()
    assert ohm[4, 2] == ohm.max() < 120


def loss_left(hours, temperature_c, healing_v):
    decay = hours * Recovery().rate_per_hour(temperature_c, healing_v)
    return Recovery().step(1.0, 1.0, 0.0, decay)[0] ** 2


def test_bias_heals_nearly_all_in_100_hours_but_never_all():
    assert loss_left(100, 25, 1000) < 0.05
    assert loss_left(1e6, 25, 1000) > 0.02


def test_recovery_may_lag_and_heat_shortens_the_lag():
    cold, usual, hot = Recovery(lag_hours=2).healing_hours(6, np.array([5, 25, 45]))
    assert 0 == cold < usual == 4 < hot < 6


def test_heat_heals_slowly_and_the_wrong_polarity_adds_nothing():
    assert loss_left(100, 70, 0) < loss_left(100, 25, 0) == loss_left(100, 25, -1000)
    assert loss_left(100, 25, 0) > 0.98
