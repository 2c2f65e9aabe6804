import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from polewatch_emulator.world import SITES, Site
from polewatch_emulator.world.climate import weather_at
from polewatch_emulator.world.weather_year import read_weather_year, weather_file

YEAR_S = 1_767_225_600 + 3600 * np.arange(8760)


def test_tmy3_columns_are_pvlibs():
    ours, theirs = (
        read_weather_year("greensboro"),
        pvlib.iotools.read_tmy3(weather_file("greensboro"))[0],
    )
    theirs["OpqCld (tenths)"] /= 10
    names = ["dni", "dhi", "OpqCld (tenths)", "temp_air", "temp_dew", "wind_speed"]
    np.testing.assert_allclose(ours[:6], theirs[names].T)


def test_tmy2_columns_are_pvlibs(tmp_path):
    start = tmp_path / "start.tm2"
    start.write_text("".join(weather_file("miami").read_text().splitlines(keepends=True)[:501]))
    names = ["DNI", "DHI", "OpqCld", "DryBulb", "DewPoint", "Wspd"]
    theirs = pvlib.iotools.read_tmy2(start)[0][names] / [1, 1, 10, 10, 10, 10]
    np.testing.assert_allclose(np.array(read_weather_year("miami")[:6])[:, :500], theirs.T)


@pytest.mark.parametrize("site", [SITES["sand_point"], Site("perth", -31.9, 115.9, 8)])
def test_the_sun_is_where_pvlib_has_it(site):
    time_s = YEAR_S[::37]
    times = pd.to_datetime(time_s, unit="s", utc=True)
    sun = pvlib.solarposition.get_solarposition(times, site.latitude_deg, site.longitude_deg)
    assert weather_at(site, time_s).sun_elevation_deg == approx(sun["elevation"].values, abs=0.05)


def test_miamis_year_has_its_light_dark_nights_and_dew_before_dawn():
    weather = weather_at(SITES["miami"], YEAR_S)
    light = weather.beam_w_m2 + weather.diffuse_w_m2
    assert light.sum() / 1000 == approx(1860, rel=0.03)  # pvlib's, from the same file
    night = weather.sun_elevation_deg < -10
    assert light[night].max() < 0.01
    assert weather.wetness[night & (weather.hour_angle_deg < 0)].mean() > 0.3
    assert weather.wetness[light > 500].mean() < 0.03


def test_the_south_has_its_summer_in_january():
    glass_c = weather_at(Site("south", -34, 151, 10, "greensboro"), YEAR_S).temperature_c
    assert glass_c[:720].mean() > glass_c[4380:5100].mean() + 15
