"""What a user can tell the table reader. Light, so that `--help` need not load numpy."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class TableOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # our name -> HEADER[:UNIT] or number
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    timezone: str | None = None  # "Europe/Madrid" or "+01:00"
