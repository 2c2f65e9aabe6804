import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from polewatch.cli.app import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of public and simulated test files that stay outside the project."""
    folder = os.environ.get("POLEWATCH_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("POLEWATCH_REFERENCE is not set")
    return Path(folder)


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def objects(self):
        assert self.code == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.objects
        return only


@pytest.fixture
def polewatch(capsys, monkeypatch, tmp_path):
    """Runs the real command line in this process, with a store of its own."""
    monkeypatch.setenv("POLEWATCH_STORE", str(tmp_path / "default.db"))
    monkeypatch.setenv("POLEWATCH_DEBUG", "1")
    monkeypatch.delenv("POLEWATCH_PORT", raising=False)

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code or 0, *capsys.readouterr())

    return run
