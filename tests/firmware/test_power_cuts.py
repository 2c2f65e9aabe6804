"""The firmware's own files on real littlefs, with the power cut at every flash operation."""

import pytest

from benchmarks.durability import BareBoard, next_release, sweep_update


@pytest.fixture
def full(micropython):
    """A small flash whose log has begun to rotate."""
    with BareBoard() as board:
        board.exec("flash = bench.flash; rig = power_cuts.filled_rig(flash)")
        yield board


@pytest.mark.parametrize("action", ["append", "day", "rotation", "settings", "sync"])
def test_a_cut_anywhere_costs_at_most_the_open_interval(full, action):
    assert full.value(f"power_cuts.sweep(flash, rig, {action!r})") >= 4


def test_one_life_with_many_cuts(full):
    assert sum(full.value("power_cuts.random_cuts(flash, rig, 100, 7)").values()) == 100


def test_a_cut_anywhere_in_an_update_leaves_the_old_or_the_new_firmware(micropython):
    outcomes = sweep_update(*next_release({"/module.mpy": bytes(range(256)) * 36}))
    assert outcomes["old"] > 20
    assert outcomes["new"] > 4


def test_a_full_log_drops_its_oldest_records_and_counts_the_unsynced(full):
    log = full.value("rig.log.status()")
    assert log["intervals"]["dropped_unsynced"] == log["intervals"]["oldest_seq"] > 0
    assert log["days"]["oldest_seq"] == log["events"]["oldest_seq"] == 0
    full.exec("rig.log.mark_synced([s.next_seq for s in rig.log.streams]); flash_life.live(rig, 6)")
    later = full.value("rig.log.status()")["intervals"]
    assert later["oldest_seq"] > log["intervals"]["oldest_seq"]
    assert later["dropped_unsynced"] == log["intervals"]["dropped_unsynced"]
