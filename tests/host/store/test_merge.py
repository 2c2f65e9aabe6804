import pytest

from benchmarks.simulated_store import sync
from polewatch.store import open_store
from polewatch_core import events
from store_rows import event, intervals


@pytest.fixture
def other(tmp_path):
    with open_store(tmp_path / "other.db", create=True) as opened:
        yield opened


def contents(store):
    return [
        (node.name, node.status, store.string_log(node).time_s.tolist(), store.events(node))
        for node in store.nodes()
    ]


def test_merging_gives_the_union_either_way_and_only_once(polewatch, store, other):
    sync(store, "old name", [intervals(300)], board="a", status={"n": 1}, synced_s=1)
    sync(store, "B", [intervals(7)])
    logged = [intervals(600), [event(0, events.STARTED)]]
    sync(other, "A", logged, board="a", status={"n": 2}, synced_s=2)
    sync(other, "C", [intervals(9)])
    before = other.path.read_bytes()

    assert polewatch("merge", other.path, "--json").json["new_records"] == 309
    assert polewatch("merge", other.path, "--json").json["new_records"] == 0
    assert other.path.read_bytes() == before
    assert [(node.name, node.rows) for node in store.nodes()] == [("A", 600), ("B", 7), ("C", 9)]
    assert polewatch("merge", store.path, "--store", other.path, "--json").json["new_records"] == 7
    assert contents(other) == contents(store)


def test_an_older_sync_does_not_bring_back_old_settings(polewatch, store, other):
    sync(store, "A", [], settings={"taps": "4"}, synced_s=2)
    sync(other, "A", [], synced_s=1)
    assert polewatch("merge", other.path).code == 0
    assert store.nodes()[0].settings["taps"] == 4


def test_a_damaged_store_gives_up_what_is_readable_and_can_be_repaired(polewatch, store, other):
    log_id = sync(other, "A", [intervals(600)])
    other.database.run("UPDATE segments SET data = x'00' WHERE first_seq = 0")
    result = polewatch("merge", other.path, "--json")
    assert (result.json["unreadable"], result.json["new_records"]) == (1, 600 - 254)
    assert "is damaged" in result.err

    sync(store, "A", [intervals(600)])
    polewatch("merge", store.path, "--store", other.path)
    assert len(other.string_log(other.node_of(log_id)).time_s) == 600


def test_a_bad_source_changes_nothing(polewatch, store, tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    result = polewatch("merge", tmp_path / "notes.txt", "--store", tmp_path / "new.db")
    assert result.code == 2
    assert not (tmp_path / "new.db").exists()
    assert "being merged into" in polewatch("merge", store.path).err
