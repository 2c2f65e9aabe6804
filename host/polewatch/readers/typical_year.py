"""TMY2, TMY3, EPW, NSRDB and PVGIS files, read by pvlib and put into one shape."""

import csv
import io
import re
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polewatch.errors import InputError

# The station's line, then the header; a spreadsheet may have changed separator and quotes.
_TMY3_START = r'(?m)^.*\n"?Date \(MM/DD/YYYY\)"?([,;\t]) *"?Time \(HH:MM\)'
_STARTS = {
    "EPW": r"(?i)LOCATION,",
    "TMY2": r" ?\d{5} .{22} .. +-?\d+ [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+ *\n",
    "NSRDB": r"Source,Location ID,",
    "PVGIS": r"Latitude \(decimal degrees\):(?:.*\n){3,5}month,year",
    "PVGIS JSON": r'\{\s*"inputs":\s*\{\s*"location"',
}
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
    columns: dict[str, NDArray[Any]]  # named as a weather table's; "time" is the row's middle


class _Parsed(NamedTuple):
    data: Any  # a DataFrame under pvlib's names
    site: dict[str, Any]
    place: str
    middle: float  # from a row's stamp to the time that its light belongs to, in rows


def typical_year_format(text: str) -> str | None:
    if re.search(_TMY3_START, text[:4000]):
        return "TMY3"
    return next((kind for kind, start in _STARTS.items() if re.match(start, text[:4000])), None)


def read_typical_year(text: str, kind: str, path: Path) -> TypicalYear:
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path} has more than {_MOST_LINES} lines. Give fewer years.")
    from pvlib import iotools  # takes a second, which a plain table need not wait for

    parse = {"EPW": _epw, "TMY2": _tmy2, "TMY3": _tmy3, "NSRDB": _nsrdb}.get(kind, _pvgis)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # A spreadsheet ends the file with rows of bare commas.
            data, site, place, middle = parse(iotools, text.rstrip(", \n") + "\n")
        columns = {name: data[name].to_numpy(float, copy=True) for name in _VALID if name in data}
        time_s = data.index.as_unit("s").asi8
        latitude_deg, longitude_deg = float(site["latitude"]), float(site["longitude"])
        if data.empty:
            raise ValueError("it has no rows")
        if not (abs(latitude_deg) <= 90 and abs(longitude_deg) <= 180):
            raise ValueError("its latitude or longitude is impossible")
    except (ValueError, LookupError, TypeError, AttributeError, NameError, csv.Error) as error:
        reason = str(error).split("\n")[0][:100]
        raise InputError(
            f"{path} starts in the {kind} format but is damaged or cut short ({reason}). "
            "Use the file as it was downloaded."
        ) from None
    for name, values in columns.items():
        values[(values < _VALID[name][0]) | (values > _VALID[name][1])] = np.nan
    columns = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    steps_s = np.diff(np.unique(time_s))
    columns["time"] = time_s + round(middle * np.median(steps_s) if len(steps_s) else 0)
    place = " ".join(str(place).strip('"').split()).title()
    if place in ("", "-", "Unknown"):
        place = f"{latitude_deg:.2f}°, {longitude_deg:.2f}°"
    return TypicalYear(place, latitude_deg, longitude_deg, columns)


def _epw(iotools: Any, text: str) -> _Parsed:
    data, site = iotools.read_epw(io.StringIO(text))
    rain = data["liquid_precipitation_depth"]
    # Many files have a column of zeros where nothing was measured.
    measured = rain.between(0, 900, inclusive="neither").any()
    data = data.assign(cloud_pct=10 * data["opaque_sky_cover"], rain=rain if measured else np.nan)
    return _Parsed(data, site, site["city"], 0.5)


def _tmy3(iotools: Any, text: str) -> _Parsed:
    """Other makers write this format with fewer columns."""
    start = next(re.finditer(_TMY3_START, text))
    rows = csv.reader(io.StringIO(text[start.start() :]), delimiter=start[1], skipinitialspace=True)
    # A comma that is left inside a cell is a decimal mark.
    lines = (",".join(cell.replace(",", ".") for cell in row) for row in rows if any(row))
    data, site = iotools.read_tmy3(io.StringIO("\n".join(lines)))
    data = data.assign(
        cloud_pct=10 * data.get("OpqCld (tenths)", np.nan),
        rain=data.get("Lprecip depth (mm)", np.nan),
    )
    return _Parsed(data, site, site["Name"], -0.5)


def _tmy2(iotools: Any, text: str) -> _Parsed:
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
    return _Parsed(data, site, header[6:28], 0.5)


def _nsrdb(iotools: Any, text: str) -> _Parsed:
    data, site = iotools.read_nsrdb_psm4(io.StringIO(text))
    return _Parsed(data, site, site.get("City", ""), 0)


def _pvgis(iotools: Any, text: str) -> _Parsed:
    if text.startswith("{"):
        data, about = iotools.read_pvgis_tmy(io.StringIO(text), "json")
        site = about["inputs"]["location"]
        return _Parsed(data, site, "", site.get("irradiance_time_offset", 0))
    data, about = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), "csv")
    return _Parsed(data, about["inputs"], "", about["inputs"].get("irradiance time offset", 0))
