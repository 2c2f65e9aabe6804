import os

import numpy as np
import pytest

from benchmarks.simulated_store import sync
from polewatch.store import cache, workers
from polewatch.store.analysis import analyze_nodes
from polewatch_models import detector
from store_rows import intervals

DAYS = 12


@pytest.fixture
def analysed(store, mocker):
    """Analyses the store, and returns how many nodes that took computing."""
    for name in "ABC":
        sync(store, name, [intervals(DAYS * 144)])
    spy = mocker.spy(detector, "analyze_log")

    def count():
        spy.reset_mock()
        analyze_nodes(store, store.nodes())
        return spy.call_count

    assert count() == 3
    return count


def test_after_a_sync_only_that_node_is_computed(store, analysed):
    assert analysed() == 0
    sync(store, "B", [intervals((DAYS + 2) * 144)])
    assert analysed() == 1
    days = [len(analysis.daily.date) for analysis in analyze_nodes(store, store.nodes())]
    assert days == [DAYS - 1, DAYS + 1, DAYS - 1]


def test_what_bears_on_a_verdict_is_noticed(store, analysed):
    sync(store, "A", [], settings={"note": "by the gate"}, synced_s=5)
    assert analysed() == 0
    sync(store, "A", [], settings={"cell_type": "n-type-ibc"})
    assert analysed() == 1


def test_a_change_to_the_code_is_noticed(store, analysed, monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "files", lambda package: tmp_path)
    (tmp_path / "rules.py").write_text("limit = 1")
    assert (analysed(), analysed()) == (3, 0)
    (tmp_path / "rules.py").write_text("limit = 2")
    assert analysed() == 3


def test_a_damaged_result_is_computed_again(store, analysed):
    store.database.run("UPDATE analyses SET result = x'00' WHERE log = 1")
    assert (analysed(), analysed()) == (1, 0)


def test_a_kept_result_equals_a_fresh_one(store, analysed):
    node = store.nodes()[0]
    (kept,) = analyze_nodes(store, [node])
    fresh = detector.analyze_log(store.string_log(node), node.settings)
    np.testing.assert_equal(vars(kept.daily), vars(fresh.daily))
    assert vars(kept) | {"daily": None} == vars(fresh) | {"daily": None}


def test_workers_give_the_results_in_order(store, monkeypatch):
    monkeypatch.setattr(workers, "_cores", lambda: 2)
    log_ids = [
        sync(store, name, [intervals(rows)]) for name, rows in (("A", 5), ("B", 2), ("C", 9))
    ]
    monkeypatch.setattr(store, "database", None)  # so that this process cannot do the work
    counts = list(workers.map_over_store(type(store).row_count, store, log_ids, parallel=True))
    monkeypatch.undo()
    assert counts == [5, 2, 9]


def test_without_workers_the_work_is_still_done(store, mocker):
    mocker.patch.object(workers, "_cores", return_value=2)
    mocker.patch.object(workers, "ProcessPoolExecutor", side_effect=OSError)
    done = workers.map_over_store(lambda _, job: (job, os.getpid()), store, "ab", parallel=True)
    assert list(done) == [("a", os.getpid()), ("b", os.getpid())]
