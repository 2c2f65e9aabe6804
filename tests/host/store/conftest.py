import pytest

from polewatch.store import open_store


@pytest.fixture
def store(tmp_path):
    """The same file that the `polewatch` fixture's commands use."""
    with open_store(tmp_path / "default.db", create=True) as opened:
        opened.database.run("PRAGMA synchronous = OFF")
        yield opened
