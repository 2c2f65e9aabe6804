"""From a weather file to the climate at a module's glass, with what had to be assumed."""

from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from polewatch.errors import InputError
from polewatch.readers._ranges import check_column
from polewatch.readers.table import Column, TableOptions, read_table
from polewatch.readers.text import decode, read_bytes
from polewatch.readers.typical_year import TypicalYear, read_typical_year, typical_year_format
from polewatch_models import surface
from polewatch_models.forecast import GlassClimate

Columns = dict[str, NDArray[Any]]

_SHIPPED = {"miami": "12839.tm2", "greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv"}
_DAY_S = 86400
_LONGEST_STEP_H = 3
_MOST_ROWS = 50_000  # a longer record is thinned: the forecast needs its statistics only
_LIMITS = {
    "poa": (-50, 2000),
    "ghi": (-50, 2000),
    "temp_air": (-70, 70),
    "temp_dew": (-80, 50),
    "temp_module": (-70, 110),
    "relative_humidity": (0, 110),
    "wind_speed": (0, 90),
    "cloud_pct": (0, 100),
}


def _optional(name: str, unit: str, *aliases: str) -> Column:
    return Column(name, unit=unit, aliases=aliases, required=False)


COLUMNS = (
    Column("time", kind="time"),
    _optional("poa", "W/m2", "poa global", "poa irradiance", "gti", "g(i)", "plane of array"),
    _optional(
        "ghi",
        "W/m2",
        *("irradiance", "global horizontal", "solar radiation", "shortwave radiation"),
        *("slrw", "g(h)", "solar"),
    ),
    Column(
        "temp_air",
        unit="degC",
        aliases=(
            *("air temperature", "temperature", "temp", "air temp", "ambient temperature"),
            *("ambient temp", "tamb", "dry bulb", "airtc", "t2m", "temperature 2m"),
        ),
    ),
    _optional("relative_humidity", "%", "rh", "humidity", "rhum", "relative humidity 2m"),
    _optional("temp_dew", "degC", "dew point", "dew point temperature", "dewpt", "dew point 2m"),
    _optional("temp_module", "degC", "module temperature", "module temp", "tmod"),
    _optional("wind_speed", "m/s", "wind", "ws", "wspd", "ws10m", "ws ms", "ws ms s wvt"),
    _optional("cloud_pct", "%", "cloud cover"),
    _optional("rain", "", "precipitation", "rainfall", "rain mm tot", "precip", "lprecip depth"),
)


@dataclass
class WeatherFile:
    climate: GlassClimate
    place: str
    assumed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_weather(path: Path, options: TableOptions, tilt_deg: float | None = None) -> WeatherFile:
    assumed: dict[str, str] = {}
    notes: list[str] = []
    if not path.exists() and str(path).lower() in _SHIPPED:
        path = Path(str(files("pvlib") / "data" / _SHIPPED[str(path).lower()]))
    elif not path.exists() and not path.suffix:
        raise InputError(f"{path}: there is no such file. Name one, or {' or '.join(_SHIPPED)}.")
    if year := _typical_year(path, options):
        columns, place = year.columns, year.place
        humidities = {"relative_humidity", "temp_dew"} & set(columns)
        if not ({"ghi", "temp_air"} <= set(columns) and humidities):
            raise InputError(f"{path} lacks light, air temperature or humidity. Use another file.")
        if tilt_deg is None:
            tilt_deg = float(np.clip(abs(year.latitude_deg), 10, 40))
            assumed["tilt"] = f"{tilt_deg:.0f}°, facing the equator (--tilt)"
        columns["poa"] = _on_plane(columns, year.latitude_deg, year.longitude_deg, tilt_deg)
    else:
        if tilt_deg is not None:
            raise InputError(
                "--tilt needs a file that states its site, such as a TMY or EPW. "
                "In a table, give a poa column."
            )
        columns, notes = _table(path, options)
        place = path.name
        if "poa" not in columns:
            columns["poa"] = columns["ghi"]
            assumed["tilt"] = "flat: the modules get the table's irradiance (add a poa column)"
    if "relative_humidity" in columns:
        dew_c = surface.dew_point(
            columns["temp_air"], np.minimum(columns["relative_humidity"], 100)
        )
        columns["temp_dew"] = np.where(np.isnan(dew_c), columns.get("temp_dew", np.nan), dew_c)
    if "temp_dew" not in columns:
        raise InputError(
            f"{path} has no humidity or dew point, and PID depends on it. Name the column with "
            "--column relative_humidity=HEADER or --column temp_dew=HEADER."
        )

    whole = np.isfinite(columns["poa"] + columns["temp_air"] + columns["temp_dew"])
    if whole.any() and not whole.all():
        notes.append(f"{path}: {(~whole).sum()} rows lack light, temperature or humidity.")
    columns = {name: values[whole] for name, values in columns.items()}
    days = _days_covered(path, columns)
    if days < 350:
        assumed["weather"] = f"the file's {days:.3g} days stand for the whole year"
    months = columns["time"].astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12
    if len(np.unique(months)) < 12:
        notes.append(f"{path} covers only {days:.3g} days, and PID is seasonal. Prefer a year.")
    year_hours = np.median(np.diff(np.unique(columns["time"]))) / 3600 * whole.sum() * 365 / days
    if whole.sum() > _MOST_ROWS:
        kept = np.sort(np.random.default_rng(0).choice(whole.sum(), _MOST_ROWS, replace=False))
        columns = {name: values[kept] for name, values in columns.items()}
    climate = _at_glass(columns, year_hours / len(columns["time"]), assumed)
    return WeatherFile(climate, place, assumed, notes)


def _typical_year(path: Path, options: TableOptions) -> TypicalYear | None:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"PAR1")):
        return None
    text = decode(data, path, options.encoding)[0]
    kind = typical_year_format(text)
    return read_typical_year(text, kind, path) if kind else None


def _table(path: Path, options: TableOptions) -> tuple[Columns, list[str]]:
    table = read_table(path, COLUMNS, options)
    for column in (column for column in COLUMNS if column.name in _LIMITS):
        check_column(table, column.name, *_LIMITS[column.name], column.unit)
    if "poa" not in table and "ghi" not in table:
        raise InputError(f"{path} has no irradiance. Name the column with --column ghi=HEADER.")
    if "relative_humidity" in table and np.nanmax(table["relative_humidity"]) <= 1.1:
        raise InputError(
            f"{path}: the humidity never passes 1.1 %. If it is a fraction, "
            "give --column relative_humidity=HEADER:1."
        )
    table = table.select(np.unique(table["time"], return_index=True)[1])
    return {
        column.name: table[column.name] for column in COLUMNS if column.name in table
    }, table.notes


def _on_plane(
    columns: Columns, latitude_deg: float, longitude_deg: float, tilt_deg: float
) -> NDArray[np.float64]:
    import pandas as pd
    from pvlib import irradiance, solarposition

    times = pd.to_datetime(columns["time"], unit="s", utc=True)
    sun = solarposition.get_solarposition(times, latitude_deg, longitude_deg)
    if not {"dni", "dhi"} <= set(columns):
        split = irradiance.erbs(
            columns["ghi"], sun["zenith"].to_numpy(), times.dayofyear.to_numpy()
        )
        columns = columns | {name: np.asarray(split[name]) for name in ("dni", "dhi")}
    light = irradiance.get_total_irradiance(
        tilt_deg,
        180 if latitude_deg >= 0 else 0,
        sun["apparent_zenith"].to_numpy(),
        sun["azimuth"].to_numpy(),
        *(columns[name] for name in ("dni", "ghi", "dhi")),
        albedo=0.2,
    )
    return np.asarray(light["poa_global"])


def _days_covered(path: Path, columns: Columns) -> float:
    time_s = np.unique(columns["time"])
    step_s = np.median(np.diff(time_s)) if len(time_s) > 1 else 0
    if step_s > _LONGEST_STEP_H * 3600:
        raise InputError(
            f"{path} has a row every {step_s / 3600:.3g} hours, which hides dew and midday heat. "
            f"Give a row at least every {_LONGEST_STEP_H} hours."
        )
    if not (columns["poa"] > 50).any() and len(time_s) > 1:
        raise InputError(
            f"{path}: the irradiance never passes 50 W/m². Give days with sun, or state the unit, "
            "as in --column ghi=HEADER:kW/m2."
        )
    days = len(columns["time"]) * step_s / _DAY_S
    if len(time_s) > 1 and (columns["poa"] < 5).mean() < 0.2:  # a record without its nights
        days = max(days, 1 + (np.diff(time_s) > 4 * 3600).sum()) if days > 0.3 else days
    if days < 0.95:
        raise InputError(f"{path} has less than a day of weather. Give a year if you can.")
    return float(days)


def _at_glass(columns: Columns, hours: float, assumed: dict[str, str]) -> GlassClimate:
    air_c, dew_c, light = columns["temp_air"], columns["temp_dew"], np.maximum(columns["poa"], 0)

    def filled(name: str, default: Any, text: str) -> NDArray[np.float64]:
        values = columns.get(name, np.full(len(light), np.nan))
        if (missing := np.isnan(values)).mean() > 0.01:
            assumed[name] = text + ("" if missing.all() else ", where the file has none")
        return np.where(missing, default, values)

    cloud = filled("cloud_pct", 50, "half the sky") / 100
    # Without a record of cloud, saturated air has to be enough.
    overcast = cloud if "cloud_pct" in columns else 1.0
    likely = surface.rain_likely(air_c, dew_c, overcast)
    rule = "whenever the air is over 90 % humid" + " under a closed sky" * ("cloud_pct" in columns)
    raining = filled("rain", likely, rule) > 0
    wind_m_s = filled("wind_speed", 2, "2 m/s")
    modelled_c = surface.module_temperature(
        light, air_c, wind_m_s, surface.sky_infrared(air_c, dew_c, cloud)
    )
    module_c = filled("temp_module", modelled_c, "open rack, by Faiman's model with sky radiation")
    humidity_pct = surface.relative_humidity(module_c, dew_c)
    wetness = surface.wetness(humidity_pct, raining)
    return GlassClimate(float(hours), light, module_c, np.minimum(humidity_pct, 100), wetness)
