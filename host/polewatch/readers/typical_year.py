"""TMY2, TMY3 and EPW files, read by pvlib and put into one shape."""

import io
import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pvlib import iotools

from polewatch.errors import InputError

_TMY2_HEADER = re.compile(r" ?\d{5} .{22} .. +-?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *")
_MOST_LINES = 500_000
# The formats mark a missing value with a number outside these.
_VALID = {
    "ghi": (0, 2000),
    "dni": (0, 2000),
    "dhi": (0, 2000),
    "temp_air": (-70, 70),
    "temp_dew": (-70, 70),
    "relative_humidity": (0, 110),
    "wind_speed": (0, 90),
    "cloud_pct": (0, 100),
    "rain": (0, 900),
}


@dataclass(frozen=True)
class TypicalYear:
    place: str
    latitude_deg: float
    longitude_deg: float
    columns: dict[str, NDArray[Any]]  # named as a weather table's; "time" is the hour's middle


def typical_year_format(text: str) -> str | None:
    first, _, rest = text[:2000].partition("\n")
    if first.upper().startswith("LOCATION,"):
        return "EPW"
    if rest.startswith("Date (MM/DD/YYYY),"):
        return "TMY3"
    return "TMY2" if _TMY2_HEADER.fullmatch(first) else None


def read_typical_year(text: str, kind: str, path: Path) -> TypicalYear:
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path} has more than {_MOST_LINES} lines. Give fewer years.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            data, site, place = {"EPW": _epw, "TMY2": _tmy2, "TMY3": _tmy3}[kind](text)
        columns = {name: data[name].to_numpy(float) for name in _VALID}
        time_s = data.index.as_unit("s").asi8
        latitude_deg, longitude_deg = float(site["latitude"]), float(site["longitude"])
        if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
            raise ValueError("its latitude or longitude is impossible")
    except (ValueError, LookupError, TypeError, AttributeError, NameError) as error:
        reason = str(error).split("\n")[0][:100]
        raise InputError(
            f"{path} starts as a {kind} file but is damaged or cut short ({reason}). "
            "Use the file as it was downloaded."
        ) from None
    for name, (low, high) in _VALID.items():
        columns[name] = np.where(
            (columns[name] >= low) & (columns[name] <= high), columns[name], np.nan
        )
    columns = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    middle_s = time_s + (-1800 if kind == "TMY3" else 1800)
    return TypicalYear(
        place.strip('" ').title(), latitude_deg, longitude_deg, columns | {"time": middle_s}
    )


def _epw(text: str) -> tuple[pd.DataFrame, dict[str, Any], str]:
    data, site = iotools.read_epw(io.StringIO(text))
    rain = data["liquid_precipitation_depth"]
    # Many files have a column of zeros where nothing was measured.
    measured = rain.between(0, 900, inclusive="neither").any()
    data = data.assign(cloud_pct=10 * data["opaque_sky_cover"], rain=rain if measured else np.nan)
    return data, site, site["city"]


def _tmy3(text: str) -> tuple[pd.DataFrame, dict[str, Any], str]:
    data, site = iotools.read_tmy3(io.StringIO(text))
    data = data.assign(cloud_pct=10 * data["OpqCld (tenths)"], rain=data["Lprecip depth (mm)"])
    return data, site, site["Name"]


def _tmy2(text: str) -> tuple[pd.DataFrame, dict[str, Any], str]:
    header, *lines = text.rstrip().split("\n")
    header = header.removeprefix(" ")
    with tempfile.TemporaryDirectory() as folder:
        # pvlib wants a path, and a city's name of one word.
        copy = Path(folder) / "weather.tm2"
        copy.write_text("\n".join([f" {header[:6]}CITY{header[28:]}", *lines]), encoding="ascii")
        data, site = iotools.read_tmy2(copy)
    data = data.rename(columns={"GHI": "ghi", "DNI": "dni", "DHI": "dhi"}).assign(
        temp_air=data["DryBulb"] / 10,
        temp_dew=data["DewPoint"] / 10,
        relative_humidity=data["RHum"],
        wind_speed=data["Wspd"] / 10,
        cloud_pct=10 * data["OpqCld"],
        # The third and fourth of ten digits are rain and drizzle, each 9 for none.
        rain=data["PresentWeather"] // 10**6 % 100 != 99,
    )
    return data, site, header[6:28]
