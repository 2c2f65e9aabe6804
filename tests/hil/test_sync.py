import os
import random
import subprocess
import sys
import time
from datetime import datetime

import pytest
import serial

from hil_support import DAY_S, HOUR_S, NOON_S, read_csv
from polewatch.device.link import connect
from polewatch.errors import DeviceError
from polewatch.store import Store
from polewatch_core import frames
from polewatch_emulator.board import Board, copy_board

HEAD = b"PWL\x01\x00"  # how a segment of interval records starts


@pytest.fixture(scope="session")
def logged_folder(flashed_folder, tmp_path_factory):
    """A stopped board with several segments of records, none synced."""
    folder = tmp_path_factory.mktemp("logged") / "board"
    copy_board(flashed_folder, folder)
    with Board(folder, start_s=NOON_S - 3000) as board:
        board.run_for(5)
        with connect(board.port) as link:
            link.ask("configure", {"interval_min": "1", "sample_s": "60"})
        board.run_for(DAY_S)
    return folder


@pytest.fixture
def logged(start_board, logged_folder, polewatch, monkeypatch):
    board = start_board(logged_folder, start_s=NOON_S + DAY_S + 5)
    monkeypatch.setenv("POLEWATCH_PORT", board.port)
    return board


@pytest.fixture
def exported(polewatch, tmp_path):
    def rows(*options):
        assert polewatch("export", tmp_path / "log.csv", *options).code == 0
        return read_csv(tmp_path / "log.csv")

    return rows


def assert_whole(rows, least=1440):
    assert len(rows) >= least
    assert [int(row["seq"]) for row in rows] == list(range(len(rows)))


def unix_s(row):
    return datetime.fromisoformat(row["time"]).timestamp()


def test_it_is_incremental_and_two_laptops_get_everything(logged, polewatch, exported, tmp_path):
    first = polewatch("sync", "--json").json
    logged.run_for(600)
    other = tmp_path / "other.db"
    assert polewatch("sync", "--store", other, "--json").json["new_records"] >= 1449
    assert polewatch("merge", other).code == 0
    assert_whole(exported(), 1449)
    logged.run_for(600)
    again = polewatch("sync", "--json").json
    assert again["new_records"] == pytest.approx(10, abs=1)
    assert again["bytes_read"] < first["bytes_read"] / 3
    assert polewatch("status", "--json").json["log"]["intervals"]["unsynced"] <= 1


def test_a_pulled_cable_keeps_what_arrived(logged, polewatch, exported):
    logged.pull_cable(after_bytes=18_000)
    cut = polewatch("sync")
    assert cut.code == 1
    assert "cable" in cut.err
    kept = len(exported())
    assert 0 < kept < 1440
    logged.plug_cable()
    resumed = polewatch("sync", "--json").json
    assert resumed["new_records"] == resumed["total_records"] - kept
    assert_whole(exported())


def test_corrupt_and_dropped_bytes_are_asked_for_again(logged, polewatch, exported, mocker):
    decode = mocker.spy(frames, "decode")
    logged.disturb_link(corrupt=6e-5, drop=6e-5)
    assert polewatch("sync").code == 0
    assert None in decode.spy_return_list
    assert_whole(exported())


@pytest.mark.parametrize("mishap", ["node reset", "killed host", "full disk"])
def test_a_mishap_in_mid_sync_loses_and_doubles_nothing(
    logged, polewatch, exported, mocker, mishap
):
    add_segment, calls = Store.add_segment, []

    def third_goes_wrong(store, *arguments):
        calls.append(1)
        if len(calls) == 3 and mishap == "node reset":
            logged.power_cycle()
        elif len(calls) == 3 and mishap == "killed host":
            raise KeyboardInterrupt
        elif len(calls) == 3:
            # SQLite's own limit, and a write that is sure to need a new page.
            store.database.run("PRAGMA max_page_count = 1")
            store.database.run(
                "CREATE TEMP TRIGGER grow AFTER INSERT ON segments BEGIN "
                "UPDATE logs SET status = zeroblob(100000); END"
            )
        return add_segment(store, *arguments)

    mocker.patch.object(Store, "add_segment", third_goes_wrong)
    failed = polewatch("sync")
    assert failed.code != 0
    assert {"node reset": "restarted", "killed host": "", "full disk": "full"}[mishap] in failed.err
    logged.run_for(5)
    assert polewatch("sync").code == 0
    assert_whole(exported())


def test_two_syncs_into_one_store_at_once(logged, start_board, logged_folder, exported, tmp_path):
    twin = start_board(logged_folder, start_s=NOON_S + DAY_S + 5)  # the same log on another port
    command = [sys.executable, "-m", "polewatch", "sync", "--store", tmp_path / "default.db"]
    syncs = [subprocess.Popen([*command, "--port", board.port]) for board in (logged, twin)]
    assert [sync.wait() for sync in syncs] == [0, 0]
    assert_whole(exported())


def test_a_reformatted_board_never_collides(logged, start_board, polewatch, exported):
    old_total = polewatch("sync", "--json").json["total_records"]
    blank = start_board(start_s=logged.now_s + 60)
    polewatch("flash", "--port", blank.port)
    polewatch("config", "set", "name=A1", "--port", blank.port)
    blank.run_for(HOUR_S)
    synced = polewatch("sync", "--port", blank.port, "--json").json
    assert synced["new_records"] >= 5
    assert len(exported()) == old_total + synced["new_records"]


@pytest.mark.parametrize("step_s", [None, -5 * DAY_S, 7 * HOUR_S])
def test_records_of_a_lost_or_stepped_clock_keep_their_order_and_are_dated(
    node, polewatch, exported, step_s
):
    node.run_for(HOUR_S)
    if step_s is None:
        node.lose_clock()
        node.power_cycle(off_s=3 * HOUR_S)
        node.run_for(3 * HOUR_S)
    else:
        node.step_clock(step_s)
    node.run_for(HOUR_S)
    assert not polewatch("status", "--json").json["clock_sure"]
    assert "lost its time" in polewatch("sync").err
    rows = exported()
    assert_whole(rows, 11)
    times = [unix_s(row) for row in rows]
    assert times == sorted(times)
    assert (rows[0]["clock"], rows[-1]["clock"]) == ("sure", "corrected")
    assert times[-1] + float(rows[-1]["duration_s"]) == pytest.approx(node.now_s, abs=700)
    node.power_cycle()
    node.run_for(5)
    status = polewatch("status", "--json").json
    assert status["clock_sure"]
    assert abs(status["clock_error_s"]) <= 3


def test_noise_and_nonsense_never_stop_the_sampling(node, polewatch, exported):
    noise = random.Random(1).randbytes(30_000) + b"\r\x03\r\x01\x04" + b"~" + b"A" * 10_000 + b"\n"
    with serial.Serial(node.port, timeout=0) as port:
        port.write(b"\x03")
        time.sleep(0.2)
        port.write(noise)
    with connect(node.port) as link:
        for kind, arguments in (
            ("read", {"stream": 9, "first_seq": "x"}),
            ("read", {"stream": 0, "first_seq": 0, "then": 5}),
            ("set_clock", {"minute": 1e99, "second": 0}),
            ("mark_synced", {"next_seqs": [1]}),
            ("explode", None),
        ):
            with pytest.raises(DeviceError, match="the node"):
                link.ask(kind, arguments)
    node.run_for(HOUR_S)
    assert not node.resets
    polewatch("sync")
    assert_whole(exported(), 6)


def test_a_port_that_is_open_and_unread_does_not_stop_the_sampling(logged, polewatch, exported):
    request = frames.encode(1, "read", frames.json_body({"stream": 0, "first_seq": 0}))
    with serial.Serial(logged.port) as port:
        for _ in range(20):
            os.write(port.fileno(), request)
            time.sleep(0.02)
            logged.run_for(30)
    assert not logged.resets
    polewatch("sync")
    rows = exported()
    assert [unix_s(row) - unix_s(rows[-9]) for row in rows[-9:]] == list(range(0, 540, 60))


def test_a_damaged_block_costs_its_own_records_and_is_reported(
    logged, logged_folder, polewatch, exported
):
    flash = (logged_folder / "flash.bin").read_bytes()
    headers = [flash[start : start + 17] for start in range(0, len(flash), 4096)]
    segments = {b: int.from_bytes(h[13:], "little") for b, h in enumerate(headers) if h[:5] == HEAD}
    _, second_seq, third_seq = sorted(set(segments.values()))[:3]
    for block in (block for block, seq in segments.items() if seq == second_seq):
        logged.damage_block(block)
    logged.power_cycle()
    logged.run_for(5)
    synced = polewatch("sync", "--json")
    assert synced.json["damaged_segments"] == 1
    assert "damaged" in synced.err
    seqs = {int(row["seq"]) for row in exported()}
    assert set(range(1440)) - seqs == set(range(second_seq, third_seq))


def test_status_and_sync_warn_of_records_dropped_unsynced(logged, polewatch):
    fill = "[(w.feed(), f.write(bytes(4088))) for _ in range(os.statvfs('/')[3] - 12)]"
    code = f"import os, machine\nw = machine.WDT(timeout=8000)\nwith open('big', 'wb') as f: {fill}"
    mpremote = [sys.executable, "-m", "mpremote", "connect", logged.port, "exec", code]
    subprocess.run(mpremote, check=True, timeout=120)
    logged.run_for(10 * HOUR_S)
    status = polewatch("status", "--json").json
    dropped = status["log"]["intervals"]["dropped_unsynced"]
    assert dropped > 0
    assert f"{dropped} records were dropped" in status["warnings"][0]
    assert f"{dropped} records were dropped" in polewatch("sync").err


def test_another_protocol_version_is_named(node, polewatch, mocker):
    mocker.patch.object(frames, "PROTOCOL_VERSION", 2)
    refused = polewatch("sync")
    assert refused.code == 1
    assert "speaks protocol 1, this tool 2" in refused.err
    assert "polewatch flash" in refused.err
