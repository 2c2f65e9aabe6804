"""I-V curves: plain tables, and the files of the LOANA cell tester."""

import re
from pathlib import Path

from polewatch.readers.table import Column, Table, TableOptions, read_table

_COLUMNS = (
    Column(
        "voltage_v",
        unit="V",
        aliases=("v", "u", "volts", "volt", "vmeas", "spannung", "tension", "voltaje"),
        position=0,
    ),
    Column(
        "current_a",
        unit="A",
        aliases=("i", "amps", "a", "imeas", "strom", "courant", "corriente"),
        position=1,
    ),
    Column("irradiance_w_m2", unit="W/m2", aliases=("poa", "poa irradiance", "g"), required=False),
    Column(
        "cell_temp_c",
        unit="degC",
        aliases=("cell temperature", "module temperature", "module temp", "temperature", "tcell"),
        required=False,
    ),
)
_LOANA_DATA = "\n**Data**\n"


def _extract(text: str) -> str:
    details, found, data = text.partition(_LOANA_DATA)
    labels = re.findall(r"(?m)^Label\d+:\t([^\t\n]+)\t?(.*)", details) if found else []
    if not labels:
        return text
    header = "\t".join(f"{name} {unit}" for name, unit in labels)
    # The temperature goes on alone after the sweep has ended.
    return "\n" * (details.count("\n") + 1) + header + "\n" + re.sub(r"(?m)^\t.*", "", data)


def read_iv_curve(path: Path, options: TableOptions | None = None) -> Table:
    """voltage_v and current_a in every row; irradiance_w_m2 and cell_temp_c where given."""
    return read_table(path, _COLUMNS, options, extract=_extract).complete("voltage_v", "current_a")
