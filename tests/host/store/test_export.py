import csv
import errno

import pyarrow.parquet
import pytest

from benchmarks.simulated_store import sync
from polewatch.store import export
from polewatch.store.columns import name_from_csv, settings_from_text
from polewatch_core import events, states
from store_rows import day, event, intervals


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_physical_units_and_empty_cells(polewatch, store, tmp_path):
    rows = intervals(3, leakage_na=-1234, temperature_dc=-55, bias_s=600, bias_ua=12)
    restart = event(0, events.BASELINE_RESTARTED, value=1)
    sync(store, "A", [rows, [restart]], settings={"cell_type": "n-type-ibc"})
    assert polewatch("export", tmp_path / "a.csv", "--json").json["rows"] == 3
    row = read_csv(tmp_path / "a.csv")[1]
    assert list(row.items())[:8] == [
        ("node", "A"), ("seq", "1"), ("time", "2026-03-01T00:10:00Z"), ("v_neg", "30.002"),
        ("v_pos", "31"), ("v_neg2", ""), ("v_pos2", ""), ("i_string", "5"),
    ]  # fmt: skip
    numbers = [float(row[name]) for name in ("leakage_a", "temperature_c", "bias_a")]
    assert numbers == [-1.234e-6, -5.5, 12e-6]
    assert (row["wetness_pct"], row["clock"], row["baseline_restart"]) == ("", "sure", "1")
    assert settings_from_text(row["settings"])["cell_type"] == "n-type-ibc"


def test_parquet_of_one_node(polewatch, store, tmp_path):
    sync(store, "=A", [intervals(300)])
    sync(store, "B", [intervals(5)])
    assert polewatch("export", tmp_path / "a.parquet", "--node", "=A").code == 0
    table = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    assert table["node"].to_pylist() == ["=A"] * 300
    assert table["v_neg2"].null_count == 300
    assert table["time"][0].as_py().isoformat() == "2026-03-01T00:00:00+00:00"


@pytest.mark.parametrize("name", ["=1+1", "+A", "-2", "@SUM(1)", "'=x", 'a,"b"; Süd'])
def test_names_stay_text_in_csv(polewatch, store, tmp_path, name):
    sync(store, name, [intervals(1)])
    polewatch("export", tmp_path / "a.csv")
    (row,) = read_csv(tmp_path / "a.csv")
    assert row["node"][0] not in "=+-@"
    assert name_from_csv(row["node"]) == name


def test_events_and_days(polewatch, store, tmp_path):
    failed = event(0, events.SENSOR_FAILED, second=7, detail=events.SENSOR_LEAKAGE)
    sync(store, "A", [[], [failed], [day(0, verdict=states.PID, dvop_weak_bp=-312)]])
    sync(store, "has nothing yet", [])
    polewatch("export", tmp_path / "e.csv", "--table", "events")
    polewatch("export", tmp_path / "d.csv", "--table", "days")
    (row,) = read_csv(tmp_path / "e.csv")
    assert row["time"] == "2026-03-01T00:00:07Z"
    assert row["description"] == "The leakage sensor failed"
    (row,) = read_csv(tmp_path / "d.csv")
    wanted = {"date": "2026-03-01", "verdict": "pid", "dvop_weak_percent": "-3.12", "wet_min": ""}
    assert wanted.items() <= row.items()


def test_a_store_is_never_overwritten(polewatch, store, tmp_path):
    sync(store, "A", [intervals(3)])
    (tmp_path / "link.csv").hardlink_to(store.path)
    for name in ("link.csv", "default.db", "no/folder.csv", "a.xlsx"):
        assert polewatch("export", tmp_path / name).code == 2
    assert store.nodes()[0].rows == 3


def test_a_failed_export_leaves_the_old_file(polewatch, store, tmp_path, mocker):
    sync(store, "A", [intervals(3)])
    (tmp_path / "a.csv").write_text("old")
    mocker.patch.object(export, "_array", side_effect=OSError(errno.ENOSPC, "No space left"))
    result = polewatch("export", tmp_path / "a.csv")
    assert result.code == 1
    assert "Free space" in result.err
    assert (tmp_path / "a.csv").read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", "default.db"}
