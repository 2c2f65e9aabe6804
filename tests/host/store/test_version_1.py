"""version-1.db.gz holds made-up rows as the first release stored them. Never write it again."""

import csv
import gzip
from pathlib import Path

import pytest

from polewatch.store import open_store


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.db"
    path.write_bytes(gzip.decompress(Path(__file__).with_name("version-1.db.gz").read_bytes()))
    return path


@pytest.fixture(params=["as it is", "merged into a new store"])
def exported(request, polewatch, old, tmp_path):
    path = old
    if request.param != "as it is":
        path = tmp_path / "new.db"
        assert polewatch("merge", old, "--store", path, "--json").json["unreadable"] == 0

    def table(name):
        out = tmp_path / f"{name}.csv"
        assert polewatch("export", out, "--table", name, "--store", path).code == 0
        with out.open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))

    return table


def test_its_nodes(old):
    with open_store(old) as store:
        first, second = store.nodes()
        assert store.database.run("SELECT reason, data FROM set_aside") == [("damaged", b"damaged")]
        assert store.missing_ranges(first.logs[0].log_id) == [(300, 309)]
    assert (first.name, first.rows, second.name, second.rows) == ("Row 7", 306, "Row 8", 3)
    assert [log.status["verdict"] for log in first.logs] == ["pid", "undecided"]
    wanted = {"note": "Süd, by the gate", "taps": 4, "longitude_deg": -80270}
    assert wanted.items() <= first.settings.items()
    assert first.synced_s == 1_772_755_200


def test_its_records(exported):
    rows = exported("records")
    assert [int(row["seq"]) for row in rows] == [*range(300), 310, 311, *range(4), *range(3)]
    wanted = {
        "v_neg": 30.1, "v_pos": 31.2, "v_neg2": 30.3, "v_pos2": 31.4, "i_string": 8.12,
        "leakage_a": -1.234e-6, "leakage_peak_a": 2.5e-6, "wetness_pct": 41, "temperature_c": -5.5,
        "humidity_pct": 87, "bias_s": 540, "bias_a": 12e-6, "duration_s": 600, "partial": 1,
    }  # fmt: skip
    assert {name: float(rows[0][name]) for name in wanted} == wanted
    assert all(float(row["v_neg"]) == (30000 + 2 * int(row["seq"])) / 1000 for row in rows[1:])
    assert {row["leakage_a"] for row in rows[1:]} == {""}
    assert [row["seq"] for row in rows if row["baseline_restart"] == "1"] == ["5"]
    assert [(row["time"], row["clock"]) for row in rows[299:301]] == [
        ("2026-03-03T01:50:00Z", "sure"),
        ("2026-03-03T03:40:00Z", "corrected"),
    ]


def test_its_events_and_days(exported):
    failed, *others = exported("events")
    assert (failed["time"], failed["description"]) == (
        "2026-03-01T00:00:07Z",
        "The leakage sensor failed",
    )
    assert [row["event"] for row in others] == ["baseline_restarted", "clock_set"]
    (day,) = exported("days")
    wanted = {
        "date": "2026-03-01", "verdict": "pid", "cause": "pid", "severity": "moderate",
        "trend": "recovering", "dvop_weak_percent": "-3.12", "dvop_strong_percent": "-0.45",
        "wet_min": "200", "leakage_peak_a": "0.0000025", "leakage_charge_c": "0.0091",
        "bias_min": "360",
    }  # fmt: skip
    assert {name: day[name] for name in wanted} == wanted


def test_its_report(polewatch, old, tmp_path):
    result = polewatch("report", "--store", old, "--out", tmp_path / "r.html", "--json")
    assert {node["node"] for node in result.json["nodes"]} == {"Row 7", "Row 8"}
