import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.simulated_store import pack_segments, sync
from polewatch.errors import InputError
from polewatch.store import open_store
from polewatch_core import segment
from polewatch_core.records import INTERVALS
from store_rows import intervals


@pytest.fixture
def log_id(store):
    return sync(store, "A", [])


def one_segment(log_id, rows):
    ((_, data),) = pack_segments(log_id, INTERVALS, rows)
    return data


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x20]) + data[at + 1 :]


def test_a_longer_copy_adds_only_its_new_rows(store, log_id):
    short, long = (one_segment(log_id, intervals(count)) for count in (10, 25))
    added = [store.add_segment(log_id, INTERVALS, 0, data) for data in (short, long, long, short)]
    assert added == [(10, False), (15, False), (0, False), (0, False)]
    assert store.row_count(log_id) == 25
    assert store.segment_sizes(log_id) == {(INTERVALS, 0): len(long)}


def test_a_damaged_copy_displaces_nothing_and_is_not_fetched_again(store, log_id):
    store.add_segment(log_id, INTERVALS, 0, one_segment(log_id, intervals(20)))
    damaged = flipped(one_segment(log_id, intervals(30)), 100)
    assert store.add_segment(log_id, INTERVALS, 0, damaged) == (0, True)
    assert store.row_count(log_id) == 20
    assert store.segment_sizes(log_id) == {(INTERVALS, 0): len(damaged)}
    assert store.database.run("SELECT data FROM set_aside") == [(damaged,)]


def test_a_good_copy_completes_a_damaged_one(store, log_id):
    good = one_segment(log_id, intervals(30))
    assert store.add_segment(log_id, INTERVALS, 0, flipped(good, 100)) == (4, True)
    assert store.add_segment(log_id, INTERVALS, 0, good) == (26, False)


def test_rows_that_contradict_those_held_are_set_aside(store, log_id):
    store.add_segment(log_id, INTERVALS, 0, one_segment(log_id, intervals(5)))
    other = one_segment(log_id, intervals(9, current_ma=1))
    assert store.add_segment(log_id, INTERVALS, 0, other) == (0, True)
    assert store.string_log(store.node_of(log_id)).current_a.tolist() == [5.0] * 5
    assert store.database.run("SELECT reason FROM set_aside") == [("conflict",)]


def test_a_segment_of_another_log_or_place_is_not_taken(store, log_id):
    assert store.add_segment(log_id, INTERVALS, 0, one_segment("00" * 8, intervals(5))) == (0, True)
    assert store.add_segment(log_id, INTERVALS, 7, one_segment(log_id, intervals(5))) == (0, True)


def test_a_newer_log_format_is_refused_and_will_be_fetched_again(store, log_id, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(segment, "LOG_VERSION", segment.LOG_VERSION + 1)
        data = one_segment(log_id, intervals(5))
    with pytest.raises(InputError, match="Update polewatch"):
        store.add_segment(log_id, INTERVALS, 0, data)
    assert store.segment_sizes(log_id) == {}


def test_holes_are_listed(store):
    log_id = sync(store, "A", [intervals(10, 5) + intervals(300, 40) + intervals(1, 341)])
    assert store.missing_ranges(log_id, INTERVALS) == [(15, 39), (340, 340)]


def maybe(low, high):
    return st.none() | st.integers(low, high)


READINGS = st.fixed_dictionaries(
    {
        "tap_mv": st.lists(maybe(0, 131000), min_size=4, max_size=4),
        "current_ma": maybe(-32767, 32767),
        "leakage_na": maybe(-(2**26), 2**26),
        "temperature_dc": maybe(-400, 870),
    }
)


@settings(max_examples=30)
@given(st.lists(READINGS, min_size=1, max_size=8))
def test_readings_come_back_as_the_node_logged_them(tmp_path_factory, readings):
    rows = [intervals(1, seq, **fields)[0] for seq, fields in enumerate(readings)]
    with open_store(tmp_path_factory.mktemp("s") / "s.db", create=True) as store:
        log = store.string_log(store.node_of(sync(store, "A", [rows])))
    for row in rows:
        segment.round_as_logged(row)
    np.testing.assert_array_equal(log.tap_v, np.array([r.tap_mv for r in rows], float) / 1e3)
    for got, name, per_unit in (
        (log.current_a, "current_ma", 1e3),
        (log.leakage_a, "leakage_na", 1e9),
        (log.temperature_c, "temperature_dc", 10),
    ):
        wanted = np.array([getattr(row, name) for row in rows], float) / per_unit
        np.testing.assert_array_equal(got, None if np.isnan(wanted).all() else wanted)


WRITER = """
import os, sys
from polewatch.store import open_store
path, data_file, die_at = sys.argv[1], sys.argv[2], int(sys.argv[3])
statements = 0
def count(sql):
    global statements
    statements += sql == "COMMIT"
    if statements == die_at:
        os._exit(9)
new = 0
with open_store(path, create=True) as store:
    store.database.run("PRAGMA cache_size = 0")  # pages reach the file before the commit
    store.database._connection.set_trace_callback(count)
    store.save_node("ab" * 8, board_id="1", name="A", settings={}, status={}, synced_s=0)
    for line in open(data_file):
        first_seq, data = line.split()
        new += store.add_segment("ab" * 8, 0, int(first_seq), bytes.fromhex(data)).new_rows
assert "numpy" not in sys.modules
print(new)
"""


@pytest.fixture
def start_writer(tmp_path):
    packed = pack_segments("ab" * 8, INTERVALS, intervals(3000))
    (tmp_path / "log").write_text("".join(f"{seq} {data.hex()}\n" for seq, data in packed))
    command = [sys.executable, "-c", WRITER, tmp_path / "s.db", tmp_path / "log"]
    return lambda die_at=-1: subprocess.Popen([*command, str(die_at)], stdout=subprocess.PIPE)


def test_two_syncs_at_once_take_each_row_once_without_numpy(start_writer, tmp_path):
    writers = [start_writer(), start_writer()]
    assert sum(int(writer.communicate()[0]) for writer in writers) == 3000
    with open_store(tmp_path / "s.db") as store:
        assert store.row_count("ab" * 8) == 3000


def test_a_killed_sync_keeps_whole_segments_and_resumes_in_one_file(start_writer, tmp_path):
    killed = start_writer(die_at=5)
    killed.communicate()
    assert killed.returncode == 9
    with open_store(tmp_path / "s.db") as store:
        assert store.database.run("PRAGMA integrity_check") == [("ok",)]
        assert len(store.segment_sizes("ab" * 8)) == 3
        kept = store.row_count("ab" * 8)
    assert int(start_writer().communicate()[0]) == 3000 - kept
    assert [path.name for path in tmp_path.glob("s.db*")] == ["s.db"]
