"""The integer sun against pvlib's implementation of the NREL algorithm."""

import numpy as np
import pandas as pd
import pytest
from pvlib.solarposition import spa_python

from polewatch_core.bias import sun
from polewatch_core.dates import EPOCH_UNIX_S, day_from_date

SITES = {
    "miami": (25.8, -80.27),
    "svalbard": (78.22, 15.65),
    "tromso": (69.65, 18.96),
    "alice_springs": (-23.7, 133.88),
    "mcmurdo": (-77.85, 166.67),
    "date_line_east": (-16.8, 180.0),
    "date_line_west": (1.87, -180.0),
    "north_pole": (90.0, 0.0),
    "south_pole": (-90.0, 0.0),
}


def true_elevation_deg(minutes, site):
    times = pd.to_datetime(minutes * 60 + EPOCH_UNIX_S, unit="s", utc=True)
    return spa_python(times, *site)["elevation"].to_numpy()


def in_mdeg(site):
    return [round(degrees * 1000) for degrees in site]


@pytest.mark.parametrize("site", SITES.values(), ids=SITES)
def test_elevation_over_the_clock_s_whole_century(site):
    minutes = np.random.default_rng(1).integers(0, 36525 * 1440, 3000)
    ours = np.array([sun.sine_of_elevation(int(m), *in_mdeg(site)) for m in minutes]) / 16384
    true = np.sin(np.radians(true_elevation_deg(minutes, site)))
    assert np.abs(ours - true).max() < np.sin(np.radians(0.1))


@pytest.mark.parametrize(
    ("site", "date"),
    [
        ("miami", (2026, 6, 21)),
        ("alice_springs", (2026, 6, 21)),
        ("date_line_east", (2026, 11, 3)),
        ("tromso", (2026, 11, 26)),  # the last days of the year, shorter than the margins
        ("tromso", (2026, 5, 16)),  # the last nights
    ],
)
def test_down_means_down_for_the_whole_span(site, date):
    minutes = day_from_date(*date) * 1440 + np.arange(4 * 1440)
    highest = pd.Series(true_elevation_deg(minutes, SITES[site])).rolling(121).max()[120:]
    down = np.array(
        [sun.is_down(int(m) - 120, int(m), *in_mdeg(SITES[site])) for m in minutes[120:]]
    )
    assert not down[highest > -0.833].any()
    assert down[highest < -1.15].all()


@pytest.mark.parametrize(
    ("site", "month", "down"),
    [("svalbard", 6, False), ("svalbard", 12, True), ("mcmurdo", 6, True), ("mcmurdo", 12, False)],
)
def test_polar_day_and_night(site, month, down):
    first = day_from_date(2027, month, 21) * 1440
    for minute in range(first, first + 1440, 10):
        assert sun.is_down(minute - 45, minute + 45, *in_mdeg(SITES[site])) == down
