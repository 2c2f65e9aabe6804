"""From a blank board to a verdict, through the commands alone."""

import subprocess
import sys
import time

import pytest

from hil_support import DAY_S, HOUR_S, MIAMI, NOON_S, read_csv
from polewatch.store import open_store


def flashes_in_10_s(board):
    before = board.probe().led_changes
    board.run_for(10)
    return (board.probe().led_changes - before) / 2


def test_a_blank_board_is_flashed_watches_pid_and_both_ends_agree(start_board, polewatch, tmp_path):
    board = start_board(scenario="pid_already_there")
    port = ("--port", board.port)
    blank = polewatch("status", *port)
    assert blank.code == 1
    assert "polewatch flash" in blank.err

    assert polewatch("flash", *port, "--json").json["board"] == "emulator"
    site = [f"{name}={value}" for name, value in MIAMI.items()]
    assert polewatch("config", "set", *site, "sample_s=300", *port).code == 0
    assert polewatch("status", *port, "--json").json["verdict"] == "undecided"

    board.run_for(9 * DAY_S)
    board.power_cycle()  # the detector's state has to come back exactly
    board.run_for(12 * DAY_S)
    status = polewatch("status", *port, "--json").json
    assert (status["node"], status["verdict"], status["relay"]) == ("A1", "pid", False)
    assert not board.contact_history
    board.inject(door_open=True)
    board.run_for(10)
    assert flashes_in_10_s(board) == pytest.approx(10, abs=0.5)

    synced = polewatch("sync", *port, "--json").json
    assert synced["new_records"] == synced["total_records"] == pytest.approx(21 * 144, abs=3)
    assert polewatch("sync", *port, "--json").json["new_records"] == 0

    exported = tmp_path / "A1.csv"
    assert polewatch("export", exported).code == 0
    assert polewatch("analyze", "--json").json["verdict"] == "pid"
    for source in ([], [exported]):
        replayed = polewatch("analyze", *source, "--engine", "node", "--json").json
        for key in ("verdict", "cause", "alarm_date", "dvop_percent"):
            assert replayed[key] == status[key], key
    with open_store(tmp_path / "default.db") as store:
        dates = [day.date for day in store.days(store.nodes()[0])]
    assert len(set(dates)) == len(dates) == 21

    report = tmp_path / "report.html"
    assert polewatch("report", "--out", report).code == 0
    assert "A1" in report.read_text("utf-8")


def test_records_hold_what_the_string_did(node, polewatch, tmp_path):
    from polewatch_emulator.world import World

    node.inject(tap_gain=dict.fromkeys(("neg", "pos", "neg2", "pos2"), 1.0))
    assert polewatch("config", "set", "taps=4", "gain_pos=1.01").code == 0
    node.run_for(HOUR_S)
    polewatch("sync")
    polewatch("export", tmp_path / "log.csv")
    rows = [row for row in read_csv(tmp_path / "log.csv") if row["partial"] == "0"]
    truth = World(node.world.scenario, NOON_S).advance(2 * HOUR_S)
    assert len(rows) >= 5
    for row in rows[-5:]:
        step = (int(row["time"][11:13]) - 17) * 6 + int(row["time"][14])
        for slot, (tap, gain) in enumerate([("neg", 1), ("pos", 1.01), ("neg2", 1), ("pos2", 1)]):
            assert float(row[f"v_{tap}"]) == pytest.approx(truth.tap_v[step, slot] * gain, 3e-3)
        assert float(row["i_string"]) == pytest.approx(truth.current_a[step], 0.03)
        assert float(row["leakage_a"]) == pytest.approx(truth.leakage_a[step], 0.05, abs=1e-8)
        assert float(row["temperature_c"]) == pytest.approx(truth.temperature_c[step], abs=1)
        assert float(row["humidity_pct"]) == pytest.approx(truth.humidity_pct[step], abs=2)
        assert float(row["wetness_pct"]) == pytest.approx(truth.wetness_pct[step], abs=5)


@pytest.mark.parametrize(
    ("chip", "state", "sensor", "column"),
    [
        ("pos", "absent", "tap_pos", "v_pos"),
        ("neg", "frozen", "tap_neg", "v_neg"),
        ("leakage", "failed", "leakage", "leakage_a"),
        ("adc", "frozen", "adc", "wetness_pct"),
        ("adc", "failed", "adc", "wetness_pct"),
        ("climate", "failed", "climate", "temperature_c"),
    ],
)
def test_a_failed_sensor_is_missing_not_zero_and_comes_back(
    node, polewatch, tmp_path, chip, state, sensor, column
):
    node.set_chip(chip, state)
    node.run_for(1800)
    sensors = polewatch("status", "--json").json["sensors"]
    assert [name for name, health in sensors.items() if health == "failed"] == [sensor]
    node.set_chip(chip, "ok")
    node.run_for(1800)
    assert polewatch("status", "--json").json["sensors"][sensor] == "ok"
    polewatch("sync")
    polewatch("export", tmp_path / "log.csv")
    rows = read_csv(tmp_path / "log.csv")[-5:]
    assert rows[0][column] == rows[1][column] == ""
    assert rows[0]["v_neg" if chip == "pos" else "v_pos"] != ""
    assert rows[-1][column] != ""
    assert not node.resets


def test_it_works_without_the_optional_sensors(node, polewatch):
    node.set_chip("climate", "absent")
    polewatch("config", "set", "climate_sensor=no", "current_sensor=no")
    node.run_for(1800)
    status = polewatch("status", "--json").json
    assert status["readings"]["i_string"] is status["readings"]["temperature_c"] is None
    assert status["readings"]["v_neg"] > 20
    assert status["warnings"] == []
    assert polewatch("sync", "--json").json["new_records"] >= 2


def test_a_stuck_bus_is_cleared(node, polewatch):
    node.stick_bus(0)
    node.stick_bus(1)
    node.run_for(60)
    assert "failed" not in polewatch("status", "--json").json["sensors"].values()
    assert not node.resets


def test_sampling_crosses_the_tick_wrap(start_board, flashed_folder, polewatch, tmp_path):
    board = start_board(flashed_folder, ticks_start_ms=2**30 - 1_500_000)
    board.run_for(HOUR_S)
    polewatch("sync", "--port", board.port)
    polewatch("export", tmp_path / "log.csv")
    times = [row["time"][11:16] for row in read_csv(tmp_path / "log.csv")]
    assert times[-5:] == ["17:10", "17:20", "17:30", "17:40", "17:50"]
    assert not board.resets


def test_the_led_tells_healthy_from_a_fault(node):
    assert flashes_in_10_s(node) == 0  # nobody is looking
    node.inject(door_open=True)
    node.run_for(10)
    assert flashes_in_10_s(node) == pytest.approx(5, abs=0.5)
    node.set_chip("pos", "absent")
    node.run_for(60)
    assert flashes_in_10_s(node) == pytest.approx(50, abs=1)


def test_emulate_prints_a_port_that_the_commands_open(micropython, polewatch, tmp_path):
    command = [sys.executable, "-m", "polewatch", "emulate", tmp_path / "b", "--speed", "5000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = ("--port", emulator.stdout.readline().strip())
            assert polewatch("flash", *port).code == 0
            for _ in range(100):
                time.sleep(0.3)
                synced = polewatch("sync", *port, "--json").json
                assert abs(synced["clock_step_s"]) < 60  # the host follows the simulated time
                if synced["total_records"] > 3:
                    break
            else:
                pytest.fail("the emulated clock did not run")
        finally:
            emulator.terminate()
    assert emulator.returncode == 0
