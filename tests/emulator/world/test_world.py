import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from polewatch_emulator.world import SCENARIOS, Scenario, World, simulate_log, with_loss_after
from polewatch_emulator.world.climate import weather_at

DAY_S = 86400
START_S = 1_775_019_600  # midnight in Miami, 1 April
DEGRADED = Scenario(initial_loss_percent=3)


def lived(scenario, days=3, step_s=1800):
    world = World(replace(scenario, fault_day=0), START_S, step_s)
    return world, world.advance(days * DAY_S)


def dvop(now):
    with np.errstate(invalid="ignore"):
        return 100 * (now.tap_v[:, 0] / now.tap_v[:, 1] - 1)


def added_dvop(scenario):
    """Against the same string without the fault, in weak and in strong light."""
    now, healthy = lived(scenario)[1], lived(Scenario())[1]
    light, added = now.irradiance_w_m2, dvop(now) - dvop(healthy)
    return np.median(added[(light > 100) & (light < 300)]), np.median(added[light > 700])


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_gives_readings_that_a_node_can_take(name):
    _, now = lived(SCENARIOS[name], days=1)
    assert all(np.isfinite(column).all() for column in now)
    assert now.tap_v.min() > -2 and 25 < now.tap_v.max() < 85
    assert not now.tap_v[now.sun_elevation_deg < -12].any()


def test_a_healthy_string_stays_healthy():
    world, now = lived(Scenario())
    assert world.truth.stc_loss_percent == 0
    assert np.abs(dvop(now)[now.irradiance_w_m2 > 100]).max() < 3
    rated_kwh = 24 * 263.5 * now.irradiance_w_m2.sum() / 2e6
    assert 0.85 * rated_kwh < world.truth.energy_kwh < rated_kwh


def test_pid_is_worst_in_weak_light():
    assert World(DEGRADED, START_S).truth.stc_loss_percent == approx(3, rel=0.02)
    weak, strong = added_dvop(DEGRADED)
    assert weak < 3 * strong < -6


def test_its_lookalikes_are_not():
    weak, strong = added_dvop(Scenario(cracked_cell=0.14))
    assert strong < weak < 0
    assert added_dvop(Scenario(bypass_short=True)) == approx([-33.3, -33.3], abs=1)


def test_morning_shade_is_gone_by_noon():
    now, healthy = lived(Scenario(shade="morning"))[1], lived(Scenario())[1]
    added, hour = dvop(now) - dvop(healthy), (now.time_s - START_S) % DAY_S / 3600
    assert np.nanmin(added[hour < 9]) < -20
    assert np.nanmax(np.abs(added[hour > 11])) < 1e-6


def test_shade_vanishes_under_cloud():
    now, healthy = lived(Scenario(shade="noon"), days=20)[1], lived(Scenario(), days=20)[1]
    sky, added = weather_at(Scenario().site, now.time_s), dvop(now) - dvop(healthy)
    noon = np.abs(sky.hour_angle_deg) < 20
    assert added[noon & (sky.beam_w_m2 > 400)].min() < -20
    assert added[noon & (sky.beam_w_m2 < 0.01 * sky.diffuse_w_m2)].min() > -1.5


def test_healthy_modules_differ_in_very_weak_light():
    days = [lived(Scenario(seed=seed), days=1, step_s=600)[1] for seed in range(6)]
    weak, strong = (
        np.mean(
            [np.abs(dvop(now)[abs(now.irradiance_w_m2 / light - 1) < 0.5]).mean() for now in days]
        )
        for light in (25, 700)
    )
    assert weak > 2 * strong


def test_an_open_tap_reads_nothing_and_clipping_caps_the_power():
    _, now = lived(Scenario(open_tap=0, clipping=True))
    assert not now.tap_v[:, 0].any()
    assert (now.current_a * now.string_v).max() == approx(0.68 * 24 * 263.5)


def test_back_contact_cells_suffer_at_the_positive_pole():
    assert added_dvop(replace(DEGRADED, cell_type="n-type-ibc"))[0] > 10


def test_a_replaced_end_module_hides_pid_from_all_but_the_second_tap():
    _, now = lived(replace(DEGRADED, replaced_end_module=True))
    weak_v = np.median(now.tap_v[(now.irradiance_w_m2 > 100) & (now.irradiance_w_m2 < 300)], 0)
    assert weak_v[0] == approx(weak_v[1], rel=0.02)
    assert weak_v[2] < 0.92 * weak_v[1]


def test_pid_grows_with_the_stress_that_the_earthing_gives():
    negative, floating, positive = (
        lived(Scenario(susceptibility=1, earthing=earthing))[0].truth.stc_loss_percent
        for earthing in ("negative", "floating", "positive")
    )
    assert negative == 0 < floating
    assert positive == approx(4.2 * floating, rel=0.1)


def test_leakage_flows_by_day_and_most_when_wet():
    _, now = lived(Scenario(), days=5)
    assert now.leakage_a.max() == 0 == np.abs(now.leakage_a[now.sun_elevation_deg < -12]).max()
    wet, dry = (
        now.module_conductance_s[rows] for rows in (now.wetness_pct > 90, now.humidity_pct < 55)
    )
    assert np.median(wet) > 5 * np.median(dry)


@pytest.mark.parametrize(("cell_type", "healing_v"), [("p-type", 1000), ("n-type-ibc", -1000)])
def test_bias_heals_and_the_wrong_polarity_harms(cell_type, healing_v):
    scenario = replace(DEGRADED, cell_type=cell_type, susceptibility=1)
    right, wrong = World(scenario, START_S), World(scenario, START_S)
    right.apply_bias(START_S, 100 * 3600, healing_v)
    wrong.apply_bias(START_S, 100 * 3600, -healing_v)
    assert 0 < right.truth.stc_loss_percent < 0.2
    assert wrong.truth.stc_loss_percent > 3.5
    assert right.truth.bias_hours == 100
    assert 0 < right.truth.wet_bias_charge_c < right.truth.bias_charge_c


def test_how_time_is_cut_hardly_matters():
    scenario = Scenario(susceptibility=3, outages=True, fault_day=0)
    whole, cut = lived(scenario, days=4)[0], World(scenario, START_S, 1800)
    for _ in range(16):
        cut.advance(DAY_S / 4)
    assert vars(cut.truth) == approx(vars(whole.truth), rel=0.005)


def test_a_restored_world_goes_on_exactly():
    world, _ = lived(SCENARIOS["pid_and_shade"])
    world.apply_bias(world.time_s, 3600, 1000)
    twin = World.restore(json.loads(json.dumps(world.dump())))
    np.testing.assert_equal(twin.advance(DAY_S), world.advance(DAY_S))
    assert twin.truth == world.truth
    with pytest.raises(ValueError, match="version"):
        World.restore(world.dump() | {"version": 0})


def test_a_loss_can_be_ordered():
    world, _ = lived(with_loss_after(Scenario(), START_S, 6, 2.0), days=6, step_s=3600)
    assert world.truth.stc_loss_percent == approx(2, rel=0.02)


def test_a_log_follows_its_seed():
    first, again, other = (simulate_log(Scenario(seed=n), START_S, 2)[0] for n in (1, 1, 2))
    np.testing.assert_equal(vars(first), vars(again))
    assert np.nanmax(first.tap_v) != np.nanmax(other.tap_v)
    assert np.isnan(first.tap_v[:, 2:]).all() and np.all(np.diff(first.time_s) > 0)


@pytest.mark.parametrize("wrong", [{"earthing": "none"}, {"modules": 3}, {"soiling": 1}])
def test_an_impossible_scenario_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Scenario(**wrong)


def test_a_replaced_end_module_has_no_loss_of_its_own():
    truth = World(Scenario(initial_loss_percent=3, replaced_end_module=True), START_S).truth
    assert truth.end_module_loss_percent == 0 < truth.stc_loss_percent
