import numpy as np
import pytest
from pytest import approx

from polewatch_models import leakage, stack, surface
from polewatch_models.arrhenius import thermal_voltage
from polewatch_models.leakage import Leakage, film_share

DISTANCES_CM = np.array([0, 10, 25, 50])


def density_na_cm2(moisture, humidity_pct, soiled=0.0):
    sheet_ohm = stack.sheet_resistance(film_share(humidity_pct, 0.0, soiled))
    stack_ohm = stack.stack_resistance("eva", moisture)
    return 1e9 * stack.leakage_density(DISTANCES_CM, 100, 1000, sheet_ohm, stack_ohm)


@pytest.mark.parametrize(
    ("earthing", "volts"), [("floating", -360), ("positive", -720), ("negative", 0)]
)
def test_stress_voltage_by_earthing(earthing, volts):
    assert leakage.stress_voltage(24, 30, earthing) == volts
    assert leakage.voltage_by_position(24, 30, earthing)[[0, -1]] == approx(
        [volts + 15, volts + 705]
    )


def test_back_contact_cells_suffer_at_the_other_pole():
    assert leakage.harmful_sign("p-type") == -1 == -leakage.harmful_sign("n-type-ibc")


@pytest.mark.parametrize(("film", "low_ev", "high_ev"), [(1, 0.7, 0.9), (0, 0.4, 0.6)])
def test_activation_energies(film, low_ev, high_ev):
    cold, hot = np.log(Leakage().conductance_s(np.array([20, 60]), film))
    assert low_ev < (hot - cold) / (1 / thermal_voltage(20) - 1 / thermal_voltage(60)) < high_ev


def test_hot_and_wet_leaks_20_na_a_volt_and_dry_a_hundredth():
    assert Leakage().conductance_s(40, np.array([1, 0])) * 1e9 == approx([20, 0.2])


def test_the_glass_conducts_from_55_percent_and_dust_levels_off_at_80():
    humidity = np.array([30, 55, 70, 80, 95])
    clean, dusty = (stack.sheet_resistance(film_share(humidity, 0.0, soiled)) for soiled in (0, 1))
    assert clean[0] == clean[1] > clean[2] > clean[3] > clean[4]
    assert np.all(dusty < clean)
    assert dusty[3] == approx(dusty[4])


def test_dry_eva_passes_little_whatever_the_surface():
    for humidity_pct in (50, 75, 90):
        assert density_na_cm2(0, humidity_pct) == approx(0.14, rel=0.09)


def test_soaked_eva_is_flat_when_wet_and_falls_from_the_frame_when_dry():
    assert density_na_cm2(1, 90) == approx(19, rel=0.05)
    dry = density_na_cm2(1, 50)
    assert dry[0] == approx(19)
    assert np.all(np.diff(dry) < 0) and dry[-1] < 1
    assert density_na_cm2(1, 75, soiled=1)[-1] > 1.2 * density_na_cm2(1, 75)[-1]


def test_the_threshold_puts_about_10_volts_on_the_nitride():
    polymer_ohm = stack.encapsulant_resistance("eva", 1)
    volts = stack.nitride_voltage(1000, stack.GLASS_OHM_CM2, polymer_ohm, stack.NITRIDE_OHM_CM2)
    assert volts == approx(10, rel=0.1)
    low, high = stack.PID_THRESHOLD_A_CM2
    assert low < volts / stack.NITRIDE_OHM_CM2 < high


def test_encapsulants_rank_as_in_table_1():
    ranked = sorted(stack.ENCAPSULANTS, key=lambda name: stack.stack_resistance(name, 0.5))
    assert ranked == ["pvb", "eva", "tpu", "silicone", "polyolefin", "ionomer"]


def test_500_hours_of_damp_heat_are_one_to_three_years():
    assert stack.damp_heat_years(500) == (1, 3)


def test_the_sun_dries_the_glass_and_a_clear_night_dews_it():
    dew_c = surface.dew_point(20, 85)
    assert dew_c == approx(17.4, abs=0.05)
    glass_c = surface.module_temperature(
        np.array([800, 0]), 20, 0.5, surface.sky_infrared(20, dew_c, 0)
    )
    noon, night = surface.relative_humidity(glass_c, dew_c)
    assert noon < 25 and night > 98
    assert surface.wetness(noon) == 0 and surface.wetness(noon, raining=True) == 1


def test_module_temperature_is_pvlibs():
    from pvlib.temperature import faiman_rad

    theirs = faiman_rad(700, 25, 1.5, ir_down=350, u0=20, u1=6.84, sky_view=1, emissivity=0.88)
    assert surface.module_temperature(700, 25, 3, 350) == approx(theirs)
