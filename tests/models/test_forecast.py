from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from polewatch_emulator.world import SITES, Scenario, simulate_log
from polewatch_emulator.world.climate import weather_at
from polewatch_models import surface
from polewatch_models.chamber import IEC_CONDITION
from polewatch_models.forecast import GlassClimate, Installation, forecast, leakage_of
from polewatch_models.forecast_laws import ChamberLaw, ChargeLaw
from polewatch_models.kinetics import Recovery, hacke_loss
from polewatch_models.leakage_fit import fit_leakage
from polewatch_models.module import Datasheet

SHEET = Datasheet(9.0, 38.0, 8.5, 31.0, 60)
SITE = Installation(SHEET, 22, "floating", "p-type", leakage_of(SHEET, "eva", 0.44), 0.3)
CHARGE = ChargeLaw(SHEET.frame_cm)
HACKE = {"prefactor": 2.0, "activation_ev": 0.85, "humidity_exponent": 3, "voltage_exponent": 2}
CHAMBER = ChamberLaw("hacke", HACKE, IEC_CONDITION, HACKE, ((IEC_CONDITION, 96),))
NEW_YEAR_S = 1_735_707_600


@cache
def climate_of(name):
    weather = weather_at(SITES[name], NEW_YEAR_S + 5 * 3600 * np.arange(1752))
    light = weather.beam_w_m2 + weather.diffuse_w_m2
    return GlassClimate(5, light, weather.temperature_c, weather.humidity_pct, weather.wetness)


def run(climate=None, law=CHARGE, years=3, **changes):
    return forecast(climate or climate_of("miami"), replace(SITE, **changes), law, years)


def worst(outcome, case="no_bias"):
    return outcome.losses[case].by_module[-1].max()


def test_a_cool_dry_site_gets_about_a_fifth_of_floridas_charge():
    """Miami's sun and rain, 14 K cooler and with a dew point 20 K lower, stand in for Colorado."""
    miami = climate_of("miami")
    glass_c = miami.temperature_c - 14
    dew_c = surface.dew_point(miami.temperature_c, miami.humidity_pct) - 20
    humidity = surface.relative_humidity(glass_c, dew_c)
    dry = GlassClimate(5, miami.irradiance_w_m2, glass_c, humidity, surface.wetness(humidity))
    assert run(dry).charge_c[0] / run().charge_c[0] == approx(0.19, abs=0.07)


@pytest.mark.parametrize("law", [CHARGE, CHAMBER], ids=["charge", "chamber"])
def test_hotter_wetter_and_dustier_are_worse(law):
    mild = climate_of("greensboro")
    hotter = replace(mild, temperature_c=mild.temperature_c + 5)
    wetter = replace(mild, humidity_pct=np.minimum(mild.humidity_pct + 10, 100))
    usual = worst(run(mild, law))
    assert worst(run(climate_of("sand_point"), law)) < usual < worst(run(law=law))
    for outcome in (run(hotter, law), run(wetter, law), run(mild, law, soiled=1)):
        assert worst(outcome) > 1.1 * usual


@pytest.mark.parametrize(
    ("earthing", "cell_type"), [("negative", "p-type"), ("positive", "n-type-ibc")]
)
def test_earthing_the_pole_at_risk_keeps_a_string_clean(earthing, cell_type):
    outcome = run(earthing=earthing, cell_type=cell_type)
    assert not outcome.charge_c.any()
    assert not outcome.losses["no_bias"].energy.any()
    assert outcome.bias is None


def test_loss_falls_from_the_pole_at_risk_and_weak_light_loses_more():
    losses = run(years=10).losses["no_bias"]
    assert np.all(np.diff(losses.by_module[-1, :12]) < 0) and not losses.by_module[-1, 11:].any()
    assert losses.by_module[-1].mean() < losses.string[-1] < losses.energy[-1]
    mirrored = run(years=10, cell_type="n-type-ibc").losses["no_bias"]
    assert mirrored.by_module[:, ::-1] == approx(losses.by_module)


def test_bias_heals_only_while_the_glass_is_dry():
    usual = run()
    assert worst(usual, "night_bias") < 0.1 * worst(usual, "thermal_recovery") < 0.1 * worst(usual)
    miami = climate_of("miami")
    soaked = run(replace(miami, wetness=np.ones_like(miami.wetness)))
    assert soaked.bias.hours == soaked.bias.charge_c == 0 < soaked.bias.wet_charge_avoided_c
    assert worst(soaked, "night_bias") == worst(soaked)


def test_a_lag_longer_than_the_nights_bias_leaves_it_useless():
    short, long = (run(recovery=Recovery(lag_hours=hours)) for hours in (2, 24))
    assert 0 < short.bias.decay < 0.7 * run().bias.decay
    assert worst(long, "night_bias") == worst(long)


def test_steady_weather_gives_back_the_chambers_law():
    steady = GlassClimate(100, *np.array([[800.0], [50], [70], [0]]))
    outcome = run(steady, CHAMBER, years=2, soiled=0)
    expected = hacke_loss(200, 50, 70, 2 * (outcome.stress_v[0] / 1000) ** 2, 0.85, 3)
    assert worst(outcome) == approx(100 * expected)


def test_a_clean_test_bounds_the_law_at_one_percent():
    bound = CHAMBER.as_bound()
    assert bound.loss(bound.tested_dose, 1000) == approx(0.01)


@pytest.fixture(scope="module")
def log():
    return simulate_log(Scenario(site=SITES["greensboro"]), NEW_YEAR_S + 120 * 86400, 30, 1200)[0]


def test_both_leakage_lines_are_recovered_from_a_simulated_log(log):
    fit = fit_leakage(log, 24, "floating")
    assert fit.assumed == ()
    assert vars(fit.leakage) == approx(
        {"wet_s": 20e-9, "wet_activation_ev": 0.8, "dry_s": 0.2e-9, "dry_activation_ev": 0.5},
        rel=0.2,
    )


@pytest.mark.parametrize("closed_film_pct", [100, 70])
def test_half_dry_glass_does_not_pull_the_wet_line_down(closed_film_pct):
    log = simulate_log(Scenario(), NEW_YEAR_S + 59 * 86400, 14)[0]  # one shower, and dew at dawn
    log = replace(log, wetness_pct=log.wetness_pct * closed_film_pct / 100)
    assert fit_leakage(log, 24, "floating").leakage.wet_s == approx(20e-9, rel=0.15)


def test_a_log_without_rain_says_that_the_wet_line_is_assumed(log):
    fit = fit_leakage(replace(log, wetness_pct=0 * log.wetness_pct), 24, "floating")
    assert fit.assumed == ("wet_s", "wet_activation_ev")


def test_a_log_without_leakage_is_refused(log):
    with pytest.raises(ValueError, match="daylight rows"):
        fit_leakage(replace(log, leakage_a=0 * log.leakage_a), 24, "floating")
