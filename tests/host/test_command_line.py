import subprocess
import sys

import pytest

from polewatch.cli.app import COMMANDS
from polewatch.cli.output import plain

LIST_MODULES = """
import sys
from polewatch.cli.app import build_app
build_app()
import polewatch.device.status, polewatch.device.sync
print(*sys.modules)
"""

# pyserial picks its own back end by platform, so it is imported before the others are hidden.
WITHOUT_POSIX = """
import importlib, pkgutil, sys
import serial, mpremote.transport_serial, subprocess
import polewatch, polewatch_core, polewatch_models
for name in "fcntl termios pty tty resource pwd grp".split():
    sys.modules[name] = None
for package in (polewatch, polewatch_core, polewatch_models):
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(module.name)
"""


@pytest.mark.parametrize(
    "command", [*COMMANDS, "config show", "config set", "config apply", "config list"]
)
def test_every_command_has_help_with_an_example(polewatch, command):
    shown = polewatch(*command.split(), "--help")
    assert shown.code == 0
    assert f"polewatch {command}" in " ".join(shown.out.partition("Example")[2].split())


def test_help_status_and_sync_load_nothing_heavy():
    loaded = subprocess.check_output([sys.executable, "-c", LIST_MODULES], text=True).split()
    assert not {"numpy", "pandas", "matplotlib", "scipy", "pyarrow", "rich"} & set(loaded)


def test_nothing_outside_the_emulator_imports_a_posix_only_module():
    done = subprocess.run([sys.executable, "-c", WITHOUT_POSIX], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_shell_completion_offers_the_commands(polewatch, monkeypatch):
    monkeypatch.setenv("_POLEWATCH_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "polewatch co")
    monkeypatch.setenv("COMP_CWORD", "1")
    assert sorted(polewatch().out.split()) == ["commission", "config"]


def test_control_codes_in_a_name_do_not_reach_the_terminal():
    assert plain("A\x1b[2J\u202e7") == "A\ufffd[2J\ufffd7"
