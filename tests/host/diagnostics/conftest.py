from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[3] / "examples"


@pytest.fixture
def csv(tmp_path):
    """Writes a table from its header and columns, and returns its path."""

    def csv(header, *columns, name="table.csv"):
        rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        path = tmp_path / name
        path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return path

    return csv
