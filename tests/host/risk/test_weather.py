"""The same made-up weather, written in each format, must come out as one climate."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from polewatch.errors import InputError
from polewatch.readers.options import TableOptions
from polewatch.readers.weather import read_weather
from polewatch_emulator.world.weather_year import weather_file


def read(path, tilt_deg=None):
    return read_weather(Path(path), TableOptions(), tilt_deg)


@cache
def hours():
    """(start in UTC, ghi, dni, dhi, air, humidity), on the equator at Greenwich."""
    starts = pd.date_range("2021-01-01", periods=8760, freq="h")
    sine = np.maximum(-np.cos((starts.hour.values + 0.5) * np.pi / 12), 0)
    columns = (900 * sine, 800 * (sine > 0), 100 * sine, 20 + 8 * sine, 85 - 30 * sine)
    return list(zip(starts, *(np.round(column).astype(int) for column in columns), strict=True))


def epw():
    yield "LOCATION,Null Island,-,-,made up,0,0.0,0.0,0.0,0"
    yield from ["COMMENTS 1"] * 7
    for t, ghi, dni, dhi, air, rh in hours()[:240]:
        yield (
            f"{t.year},{t.month},{t.day},{t.hour + 1},0,?,{air},99.9,{rh},101325,0,0,9999,"
            f"{ghi},{dni},{dhi},0,0,0,0,0,2,99,99,0,0,9,999999999,0,0,0,0,999,0,0"
        )


def tmy3():
    yield '1,"NULL ISLAND",XX,0.0,0.0,0.0,0'
    yield "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),RHum (%)"
    for t, *values in hours()[:240]:
        yield f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{','.join(map(str, values))}"


def tmy3_from_a_spreadsheet():
    yield "sep=;"
    yield from (line.replace(",", ";").replace(".", ",") for line in tmy3())
    yield ";;;;;;"


def nsrdb():
    yield "Source,Location ID,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone"
    yield "NSRDB,1,-,0,0,0,0,0"
    yield "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Relative Humidity"
    for t, *values in hours()[:240]:
        yield f"{t:%Y,%m,%d,%H},30,{','.join(map(str, values))}"


def pvgis():
    yield from ("Latitude (decimal degrees): 0", "Longitude (decimal degrees): 0")
    yield from ("Elevation (m): 0", "Irradiance Time Offset (h): 0.5", "month,year")
    yield from (f"{month},2021" for month in range(1, 13))
    yield "time(UTC),G(h),Gb(n),Gd(h),T2m,RH"
    for t, *values in hours():
        yield f"{t:%Y%m%d:%H%M},{','.join(map(str, values))}"


def pvgis_json():
    site = {"latitude": 0, "longitude": 0, "irradiance_time_offset": 0.5}
    names = ("time(UTC)", "G(h)", "Gb(n)", "Gd(h)", "T2m", "RH")
    rows = [(f"{t:%Y%m%d:%H%M}", *map(int, values)) for t, *values in hours()[:240]]
    hourly = [dict(zip(names, row, strict=True)) for row in rows]
    outputs = {"months_selected": [], "tmy_hourly": hourly}
    yield json.dumps({"inputs": {"location": site}, "outputs": outputs, "meta": {"inputs": {}}})


def table(rows=slice(240), header="time,ghi,temp_air,rh"):
    yield header
    for t, ghi, _, _, air, rh in hours()[rows]:
        yield f"{t:%Y-%m-%d %H:%M},{ghi},{air},{rh}"


@pytest.mark.parametrize("lines", [epw, tmy3, tmy3_from_a_spreadsheet, nsrdb, pvgis, pvgis_json])
def test_each_format_gives_the_tables_climate_at_the_right_hour(written, lines):
    plain, found = read(written(*table())).climate, read(written(*lines()), tilt_deg=0).climate
    # January's sun stands 23° off the zenith, which the made-up ghi ignores.
    assert found.irradiance_w_m2[:24] == approx(0.93 * plain.irradiance_w_m2[:24], abs=25)
    assert found.humidity_pct[:24] == approx(plain.humidity_pct[:24], abs=3)
    assert found.hours * len(found.wetness) == approx(8760)


def test_tmy2_with_a_city_of_two_words(written):
    header, *rows = weather_file("miami").read_text().splitlines()[:721]
    found = read(written(header.replace("MIAMI      ", "MIAMI BEACH"), *rows))
    assert found.place == "Miami Beach"
    assert found.climate.temperature_c.mean() == approx(23, abs=2)
    assert "PID is seasonal" in found.notes[0] and "30 days" in found.assumed["weather"]


def test_a_shipped_year_by_name():
    found = read("greensboro")
    assert found.climate.irradiance_w_m2.sum() / 1000 == approx(1700, rel=0.02)
    assert found.assumed.keys() == {"tilt", "temp_module"} and not found.notes


def test_a_record_without_nights_keeps_its_hours_of_sun(written):
    header, *rows = table()
    whole = read(written(header, *rows)).climate
    days = read(written(header, *(row for row in rows if ",0," not in row))).climate
    assert days.irradiance_w_m2.sum() * days.hours == approx(
        whole.irradiance_w_m2.sum() * whole.hours
    )


def test_a_loggers_own_file(reference):
    found = read(reference / "measured/loggers/toa5_saeon_five_mins.dat")
    assert not {"wind_speed", "rain"} & found.assumed.keys()
    assert found.climate.irradiance_w_m2[0] == 316.3


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (lambda: table(slice(12, 2400, 24)), "a row every 24 hours"),
        (lambda: table(slice(8, 14)), "less than a day"),
        (lambda: table(header="time,ghi,temp_air,x"), "no humidity"),
        (lambda: table(header="time,x,temp_air,rh"), "no irradiance"),
        (lambda: table(header="time,temp_air,ghi,rh"), "outside -70 to 70"),
        (lambda: list(epw())[:5], "cut short"),
    ],
)
def test_unusable_weather_is_refused(written, lines, words):
    with pytest.raises(InputError, match=words):
        read(written(*lines()))
