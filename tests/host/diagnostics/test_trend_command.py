import numpy as np
import pytest

from benchmarks.simulated_store import intervals_of, sync
from polewatch.store import open_store
from polewatch_models.string_log import StringLog
from polewatch_models.trend import sentinel_trend

WEEKS = np.arange(17)


def by_string(result):
    return {row["string"]: row for row in result["strings"]}


def test_table_2_of_the_field_study(polewatch, reference):
    result = polewatch("trend", reference / "tables/sentinel-weeks.csv", "--json").json
    strings = by_string(result)
    for name, slope in {"2": 2.69, "3": 1.78, "4": 1.32, "7": 1.60, "10": 2.54}.items():
        row = strings[name]
        assert (row["verdict"], round(row["slope_per_week"], 2)) == ("recovering", slope)
        assert 0 < row["slope_low"] < slope < row["slope_high"]
    assert {strings[name]["verdict"] for name in ("5", "6", "8", "11")} == {"stable"}
    assert strings["9"]["slope_per_week"] == pytest.approx(0.40, abs=0.005)
    assert strings["1"]["verdict"] == "saturated"
    assert result["site_risk"] == "low_risk"
    assert result["bias_effect"]["p_value"] > 0.05


@pytest.mark.parametrize(
    ("true", "verdict"),
    [
        (0 * WEEKS, "stable"),
        (0 * WEEKS - 30, "stable"),
        (2 * WEEKS - 50, "recovering"),
        (-40 * np.exp(-WEEKS / 1.5), "recovering"),
        (-1 * WEEKS, "degrading"),
        (-4 * WEEKS[:6], "degrading"),
        (np.where(WEEKS > 13, -25, 0), "degrading"),
        (np.maximum(-40 - 8 * WEEKS, -99), "degrading"),
        (-95 - 0.3 * WEEKS, "saturated"),
        (-9 * WEEKS[:3], "undecided"),
    ],
)
def test_simulated_sentinels(true, verdict):
    noisy = true + np.random.default_rng(1).normal(0, 2, (20, len(true)))
    verdicts = [sentinel_trend(WEEKS[: len(true)], dvop).verdict for dvop in noisy]
    assert verdicts.count(verdict) >= 18


def test_chance_does_not_put_a_large_healthy_plant_at_risk():
    plant = np.random.default_rng(0).normal(0, 1, (300, 52))
    assert "degrading" not in {sentinel_trend(np.arange(52), dvop).verdict for dvop in plant}


def test_wild_readings_leave_the_slope_alone():
    dvop = 1.5 * WEEKS - 50
    dvop[[1, 15]] = 0, -100
    assert sentinel_trend(WEEKS, dvop).slope_per_week == pytest.approx(1.5)


def test_dates_voltages_ratios_and_any_order_give_one_slope(polewatch, csv):
    dvop, dates = 2.0 * WEEKS - 50, np.datetime64("2025-11-03") + 7 * WEEKS
    tables = [
        ("week,dvop_percent", WEEKS, dvop),
        ("week,dvop_percent", (WEEKS + 44) % 52 + 1, dvop),
        ("Date,ΔVop (%)", dates[::-1], dvop[::-1]),
        ("Week,dvop", dates, dvop),
        ("date,dvop (ratio)", dates, dvop / 100),
        ("date,V-,V+", dates, 0.3 * (100 + dvop), [30] * 17),
    ]
    for table in tables:
        (row,) = polewatch("trend", csv(*table), "--json").json["strings"]
        assert (row["verdict"], row["slope_per_week"]) == ("recovering", pytest.approx(2))


@pytest.mark.parametrize(("unaided", "risk"), [(-1, "at_risk"), (0, "unknown"), (1, "low_risk")])
def test_only_strings_without_bias_can_clear_a_site(polewatch, csv, unaided, risk):
    slopes = [2, 2.1, 2.2, 2.3] + [unaided + 0.01 * k for k in range(4)]
    path = csv(
        "string,week,dvop_percent,bias",
        np.repeat(list("abcdefgh"), 17),
        np.tile(WEEKS, 8),
        np.outer(slopes, WEEKS).ravel() - 50,
        np.repeat(["yes", "no"], 4 * 17),
    )
    result = polewatch("trend", path, "--json").json
    assert result["site_risk"] == risk
    assert result["bias_effect"]["with_bias_per_week"] == pytest.approx(2.15)
    assert result["bias_effect"]["p_value"] < 0.05


def test_a_name_spelled_in_two_ways_does_not_split_a_string_silently(polewatch, csv):
    names = ["A１"] + ["A1"] * 15 + ["a 1"]
    result = polewatch("trend", csv("string,week,dvop", names, WEEKS, WEEKS - 50), "--json")
    assert [row["readings"] for row in result.json["strings"]] == [16, 1]
    assert "line 18: 'a 1' is taken to differ from 'A1'" in result.err


def test_from_the_store(polewatch, tmp_path):
    time_s = np.datetime64("2026-03-01", "s").astype(int) + 1800 * np.arange(48 * 56)
    weeks = (time_s - time_s[0]) / (7 * 86400)
    sun = np.clip(-np.cos(2 * np.pi * weeks * 7), 0, 1)
    with open_store(tmp_path / "default.db", create=True) as store:
        for name, dvop in (("sentinel", 2 * weeks - 40), ("healthy", 0 * weeks)):
            tap_v = np.full((len(time_s), 4), np.nan)
            tap_v[:, 0], tap_v[:, 1] = 0.3 * (100 + dvop) * (sun > 0), 30 * (sun > 0)
            sync(store, name, [intervals_of(StringLog(time_s, tap_v, 8 * sun), 30)])
    strings = by_string(polewatch("trend", "--json").json)
    assert (strings["sentinel"]["verdict"], strings["healthy"]["verdict"]) == (
        "recovering",
        "stable",
    )
    assert strings["sentinel"]["slope_per_week"] == pytest.approx(2, abs=0.1)
    assert list(by_string(polewatch("trend", "--node", "healthy", "--json").json)) == ["healthy"]


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("x,y", ([1], [2]), "Its columns are 'x', 'y'"),
        ("week,y", ([1], [2]), "--column dvop_percent=NAME"),
        ("string,dvop_percent", ([1], [2]), "week (or date)"),
        ("week,dvop_percent", ([1], [-300]), "outside"),
        ("week,dvop_percent,bias", ([1], [2], ["maybe"]), "Write yes or no"),
        ("date,dvop_percent", (["03/04/2025"], [2]), "--date-order"),
    ],
)
def test_bad_tables(polewatch, csv, header, columns, cause):
    result = polewatch("trend", csv(header, *columns))
    assert (result.code, result.out) == (2, "")
    assert cause in result.err


def test_the_example_with_its_plot(polewatch, examples, tmp_path):
    result = polewatch("trend", examples / "sentinels.csv", "--plot", tmp_path / "trend.svg")
    assert result.code == 0 and "recovering" in result.out
    assert "recovering" in (tmp_path / "trend.svg").read_text(encoding="utf-8")
