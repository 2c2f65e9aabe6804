import datetime

import pytest

from benchmarks.simulated_store import made_up_id, sync
from polewatch.errors import InputError
from polewatch.store.intervals import read_intervals
from polewatch.store.wording import describe_event
from polewatch_core import events
from store_rows import START_MINUTE, START_S, day, event, intervals

DAY_MIN = 1440
LATER = START_MINUTE + 3 * DAY_MIN


def summary(store):
    return [(node.name, node.rows) for node in store.nodes()]


def test_a_clock_set_dates_the_unsure_rows_of_its_run_only(store):
    lost = {"clock_sure": False}
    rows = [
        *intervals(2),
        *intervals(2, 2, minute=0, clock_run=1, **lost),
        *intervals(2, 4, minute=0, clock_run=2, **lost),
        *intervals(2, 6, minute=LATER + 20, clock_run=3),
    ]
    set_at = event(0, events.CLOCK_SET, 20, clock_run=2, value=LATER * 60, **lost)
    days = [day(0, day=0, clock_run=2, **lost)]
    node = store.node_of(sync(store, "A", [rows, [set_at], days]))

    columns = read_intervals(store.database, node)
    assert columns["seq"].tolist() == list(range(8))
    assert columns["clock"].tolist() == [0, 0, 2, 2, 1, 1, 0, 0]
    minutes = (store.string_log(node).time_s - START_S) // 60
    assert minutes.tolist() == [0, 10, *range(3 * DAY_MIN, 3 * DAY_MIN + 40, 10)]
    assert [(e.time_s, e.clock) for e in store.events(node)] == [
        (START_S + 3 * 86400 + 1200, "corrected")
    ]
    assert [(d.date, d.clock) for d in store.days(node)] == [
        (datetime.date(2026, 3, 4), "corrected")
    ]


def test_a_correction_reaches_back_over_restarts_and_jumps_but_not_over_a_loss(store):
    late = {1: 999, 2: 600, 3: 600, 4: 60}  # minutes by which each run's clock was behind
    rows = [
        intervals(1, run, START_MINUTE + 10 * run - late[run], clock_run=run, clock_sure=False)[0]
        for run in late
    ]
    logged = [
        event(0, events.STARTED, clock_run=2),
        event(1, events.CLOCK_LOST, clock_run=2),
        event(2, events.STARTED, clock_run=3),
        event(3, events.CLOCK_JUMPED, clock_run=4, value=540 * 60),
        event(4, events.CLOCK_SET, clock_run=4, value=60 * 60),
    ]
    columns = read_intervals(store.database, store.node_of(sync(store, "A", [rows, logged])))
    assert columns["clock"].tolist() == [2, 1, 1, 1]
    assert ((columns["time"] - START_S) // 60).tolist() == [10 - 999, 20, 30, 40]


def test_a_clock_stepped_back_keeps_every_row_in_log_order(store):
    rows = intervals(4) + intervals(4, 4, minute=START_MINUTE + 20, clock_run=1)
    node = store.node_of(sync(store, "A", [rows]))
    minutes = (read_intervals(store.database, node)["time"] - START_S) // 60
    assert minutes.tolist() == [0, 10, 20, 30, 20, 30, 40, 50]
    assert ((store.string_log(node).time_s - START_S) // 60).tolist() == [0, 10, 20, 30, 40, 50]


def test_baseline_restarts_come_from_events(store):
    restarts = [event(n, events.BASELINE_RESTARTED, value=seq) for n, seq in enumerate((4, 10))]
    node = store.node_of(sync(store, "A", [intervals(10), restarts]))
    assert store.string_log(node).baseline_restarts_s == (START_S + 2400,)


def test_a_node_with_no_name_or_records(store):
    node = store.node_of(sync(store, "", [], board="b"))
    assert node.name == "node-" + made_up_id("b")[-6:]
    assert store.string_log(node).tap_v.shape == (0, 4)


@pytest.mark.parametrize("name", ["A", ""])
def test_a_reformatted_board_carries_the_history_on(store, name):
    sync(store, "A", [intervals(20)], board="b", synced_s=1)
    sync(store, name, [intervals(5, minute=LATER)], board="b", formats=1, synced_s=2)
    assert summary(store) == [("A", 25)]
    assert len(store.string_log(store.nodes()[0]).time_s) == 25


def test_a_board_moved_to_another_string_starts_a_new_history(store):
    sync(store, "A", [intervals(20)], board="b", synced_s=1)
    sync(store, "B", [intervals(5, minute=LATER)], board="b", formats=1, synced_s=2)
    assert summary(store) == [("A", 20), ("B", 5)]


def test_a_replacement_board_carries_on_until_the_old_one_proves_alive(store):
    sync(store, "A", [intervals(5, minute=LATER)], board="new", settings={"taps": "4"})
    sync(store, "A", [intervals(200)], board="old")
    assert summary(store) == [("A", 205)]
    assert store.nodes()[0].settings["taps"] == 4

    sync(store, "A", [intervals(600)], board="old")
    names = {board: f"A (board {made_up_id(board)[-6:]})" for board in ("old", "new")}
    assert set(summary(store)) == {(names["old"], 600), (names["new"], 5)}
    assert len(store.select(["a"])) == 2
    assert len(store.select([names["old"]])) == 1


def test_namesakes_at_other_sites_or_just_commissioned_stay_apart(store):
    sync(store, "A", [intervals(200)], board="1", settings={"latitude_deg": "40"})
    sync(store, "A", [intervals(5, minute=LATER)], board="2", settings={"latitude_deg": "41"})
    sync(store, "B", [intervals(2)], board="3")
    sync(store, "B", [intervals(2, minute=START_MINUTE + 90)], board="4")
    assert len({name for name, _ in summary(store)}) == 4


def test_boards_copied_from_one_flash_image_stay_apart(store):
    for board_id in ("1", "2"):
        store.save_node("ab" * 8, board_id=board_id, name="A", settings={}, status={}, synced_s=0)
    assert summary(store) == [("A (board 1)", 0), ("A (board 2)", 0)]


def test_an_unknown_name_lists_the_known_ones(store):
    sync(store, "Row 7'; DROP TABLE logs; --", [])
    with pytest.raises(InputError, match=r"no node 'Row 8'.*DROP TABLE"):
        store.select(["Row 8"])


def test_what_a_later_firmware_adds_does_not_stop_the_reading(store):
    logged = [event(code, code, detail=99, value=-7) for code in range(len(events.NAMES) + 1)]
    node = store.node_of(sync(store, "A", [[], logged], settings={"taps": "9", "novel": "1"}))
    assert node.settings["taps"] == 2
    assert len({describe_event(e) for e in store.events(node)}) >= len(events.NAMES) - 1
