"""What the hardware-in-the-loop tests share."""

import csv

HOUR_S = 3600
DAY_S = 86_400
NOON_S = 1_775_062_800  # 2026-04-01 17:00 UTC, noon in Miami
MIAMI = {
    "name": "A1",
    "latitude_deg": 25.8,
    "longitude_deg": -80.27,
    "earthing": "floating",
    "cell_type": "p-type",
}


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
