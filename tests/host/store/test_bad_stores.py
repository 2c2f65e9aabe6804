import sqlite3
from contextlib import closing

import pytest

from benchmarks.simulated_store import sync
from polewatch.errors import DeviceError, InputError
from polewatch.store import database, open_store
from store_rows import intervals


@pytest.mark.parametrize("content", [b"x", b"time,v_neg\n", b"\0" * 5000])
def test_another_kind_of_file_is_left_alone(tmp_path, content):
    (tmp_path / "s.db").write_bytes(content)
    with pytest.raises(InputError, match="not a Polewatch store"):
        open_store(tmp_path / "s.db", create=True)
    assert (tmp_path / "s.db").read_bytes() == content


def test_another_programs_database_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "s.db")) as other:
        other.execute("CREATE TABLE logs (x)")
    before = (tmp_path / "s.db").read_bytes()
    with pytest.raises(InputError, match="not a Polewatch store"):
        open_store(tmp_path / "s.db", create=True)
    assert (tmp_path / "s.db").read_bytes() == before


def test_a_folder_or_a_missing_store_says_what_to_do(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        open_store(tmp_path)
    with pytest.raises(InputError, match="polewatch sync"):
        open_store(tmp_path / "s.db")
    assert list(tmp_path.iterdir()) == []


def test_a_newer_store_is_refused(store):
    store.database.run(f"PRAGMA user_version = {database.STORE_VERSION + 1}")
    with pytest.raises(InputError, match="Update polewatch"):
        open_store(store.path, create=True)


def test_a_cut_off_copy_is_called_damaged(store, tmp_path):
    sync(store, "A", [intervals(3000)])
    (tmp_path / "copy.db").write_bytes(store.path.read_bytes()[:40000])
    with pytest.raises(InputError, match="is damaged"), open_store(tmp_path / "copy.db") as copy:
        copy.nodes()


def test_a_changed_bit_is_never_read_as_data(store):
    log_id = sync(store, "A", [intervals(100)])
    ((data,),) = store.database.run("SELECT data FROM segments")
    store.database.run("UPDATE segments SET data = ?", (data[:-1] + bytes([data[-1] ^ 1]),))
    with pytest.raises(InputError, match=r"is damaged.*polewatch merge"):
        store.string_log(store.node_of(log_id))


def test_a_locked_store(store, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.01)
    with (
        open_store(store.path) as second,
        store.database.transaction(),
        pytest.raises(DeviceError, match="locked by another program"),
    ):
        sync(second, "A", [])


def test_a_read_only_store_can_be_read_but_not_written(store):
    log_id = sync(store, "A", [intervals(5)])
    store.database.run("PRAGMA query_only = ON")
    with pytest.raises(DeviceError, match="read-only"):
        sync(store, "A", [intervals(9)])
    assert len(store.string_log(store.node_of(log_id)).time_s) == 5


def test_a_full_disk_keeps_what_was_stored(store):
    log_id = sync(store, "A", [intervals(300)])
    store.database.run("PRAGMA max_page_count = 1")
    with pytest.raises(DeviceError, match="is full"):
        sync(store, "A", [intervals(15000)])
    assert 300 <= store.row_count(log_id) < 15000
    store.database.run("PRAGMA max_page_count = 1000")
    sync(store, "A", [intervals(15000)])
    assert len(store.string_log(store.node_of(log_id)).time_s) == 15000
