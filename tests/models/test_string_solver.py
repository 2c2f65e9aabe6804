import numpy as np
import pytest
from pytest import approx

from polewatch_models.module import Datasheet, module_cells, stc_loss_percent
from polewatch_models.string_solver import String

SHEET = Datasheet(9.0, 38.0, 8.5, 31.0, 60)
SUNS = np.array([0.2, 0.4, 0.7, 1.0])
EVEN = np.ones((3, 20))


def dvop_percent(light=EVEN, warmer_k=0.0, shunting=0.0, cell_count=1):
    """One module in this state among 23 healthy ones, at each of SUNS."""
    first = np.array([1.0, 0.0])[:, None, None]
    irradiance = 1000 * SUNS[:, None, None, None] * (1 + first * (light - 1))
    cells = module_cells(SHEET, irradiance, 25 + first * warmer_k, first * shunting)
    module_v = String(cells, cell_count, [1, 23]).at_mpp().module_v
    return 100 * (module_v[:, 0] / module_v[:, 1] - 1)


@pytest.mark.parametrize(
    ("loss_percent", "by_pvmismatch"),
    [(0.5, [-3.2, -1.1, -0.7, -0.5]), (1, [-9.3, -2.7, -1.5, -1]), (5.5, [-41, -29, -19, -11])],
)
def test_pid_shows_most_in_weak_light(loss_percent, by_pvmismatch):
    """Those figures are of another cell and another spread of shunts, hence the tolerance."""
    spread, tried = np.random.default_rng(0).lognormal(0, 0.9, (3, 20)), np.linspace(0, 0.1, 50)
    losses = stc_loss_percent(SHEET, tried[:, None, None] * spread, 1)
    found = dvop_percent(shunting=np.interp(loss_percent, losses, tried) * spread)
    assert found == approx(by_pvmismatch, rel=0.33)
    assert found[0] < 3.5 * found[-1]


def test_soiling_and_warmth_do_not_depend_on_light():
    assert dvop_percent(light=0.95 * EVEN) == approx([-8.7, -8.4, -8.9, -8.6], abs=0.6)
    assert dvop_percent(warmer_k=3) == approx([-1.7, -1.3, -1.1, -1.1], abs=0.35)


def test_a_shorted_bypass_diode_takes_a_third_in_any_light():
    cell_count = np.ones((2, 3, 20))
    cell_count[0, 2] = 0
    assert dvop_percent(cell_count=cell_count) == approx(-100 / 3)


def test_a_dead_module_sits_behind_its_bypass_diodes():
    assert dvop_percent(light=0 * EVEN) == approx(-105, abs=1)


def test_a_module_gives_its_datasheet():
    module = String(module_cells(SHEET, 1000, 25), 60)
    assert module.at_mpp().power_w == approx(SHEET.pmp_w, rel=1e-3)
    assert module.at_current(0).string_v == approx(38, rel=1e-3)


def test_pid_lowers_the_shunt_and_raises_the_second_diode():
    healthy, shunted = (module_cells(SHEET, 1000, 25, shunting) for shunting in (0, 0.05))
    for name in ("shunt_s", "saturation2_a", "ideality2"):
        assert getattr(shunted, name) > getattr(healthy, name)


@pytest.mark.parametrize("seed", range(5))
def test_the_highest_of_several_peaks_is_found(seed):
    light = np.random.default_rng(seed).choice([150, 400, 700, 1000], (8, 3, 1))
    string = String(module_cells(SHEET, light, 40), 20)
    traced_w = string.at_current(np.linspace(0, 9.2, 2000)).power_w.max()
    assert traced_w * 0.995 < string.at_mpp().power_w[0] < traced_w * 1.001


def test_clipping_raises_the_voltage_and_spares_weak_light():
    string = String(module_cells(SHEET, np.array([300, 1000])[:, None, None, None], 25), 60)
    free, clipped = string.at_mpp(), string.at_power(200)
    assert clipped.power_w == approx([free.power_w[0], 200])
    assert clipped.string_v[1] > free.string_v[1]


def test_we_agree_with_pvlib_and_pvmismatch():
    from benchmarks import string_solver

    assert max(string_solver.single_diode_errors(200).values()) < 1e-6
    string = string_solver.UnequalString(2, shaded=True)
    power_percent, dvop_points = string_solver.disagreement(string, 0.4, 35, points=1001)
    assert power_percent < 0.1
    assert dvop_points < 0.2
