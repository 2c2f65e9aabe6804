"""The three weather years that pvlib ships.

Importing pvlib and running its TMY2 reader takes 1.7 s, at every start of every emulated board, so
the few columns are read directly. A test holds them equal to pvlib's.
"""

from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polewatch_models.surface import rain_likely

_FILES = {"miami": "12839.tm2", "greensboro": "723170TYA.CSV", "sand_point": "703165TY.csv"}
_TMY2_SPANS = ((23, 27), (29, 33), (63, 65), (67, 71), (73, 77), (95, 98))
_TMY2_SCALES = (1, 1, 0.1, 0.1, 0.1, 0.1)
_TMY3_COLUMNS = (7, 10, 28, 31, 34, 46)
_TMY3_RAIN_MM = 64
_TMY2_RAIN_AND_DRIZZLE = slice(115, 117)  # present-weather codes, 9 for none
_TMY3_SCALES = (1, 1, 0.1, 1, 1, 1)


class WeatherYear(NamedTuple):
    """8760 hours in standard time. Row 0 is the hour that ends at 01:00 on 1 January."""

    dni_w_m2: NDArray[np.float64]
    dhi_w_m2: NDArray[np.float64]
    cloud_share: NDArray[np.float64]
    air_c: NDArray[np.float64]
    dew_point_c: NDArray[np.float64]
    wind_m_s: NDArray[np.float64]
    raining: NDArray[np.bool_]


def weather_file(climate: str) -> Path:
    spec = find_spec("pvlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the emulator's weather comes with pvlib: pip install pvlib")
    return Path(spec.origin).parent / "data" / _FILES[climate]


def read_weather_year(climate: str) -> WeatherYear:
    path = weather_file(climate)
    lines = path.read_text(encoding="latin-1").splitlines()
    if path.suffix == ".tm2":
        rows = [[int(line[start:end]) for start, end in _TMY2_SPANS] for line in lines[1:]]
        raining = np.array([line[_TMY2_RAIN_AND_DRIZZLE] != "99" for line in lines[1:]])
        return WeatherYear._make([*(np.array(rows) * _TMY2_SCALES).T.copy(), raining])
    table = np.loadtxt(lines[2:], delimiter=",", usecols=(*_TMY3_COLUMNS, _TMY3_RAIN_MM))
    rain_mm = table[:, -1]
    year = WeatherYear._make([*(table[:, :-1] * _TMY3_SCALES).T.copy(), rain_mm > 0])
    likely = rain_likely(year.air_c, year.dew_point_c, year.cloud_share)
    return year._replace(raining=np.where(rain_mm < 0, likely, year.raining))  # negative: missing
