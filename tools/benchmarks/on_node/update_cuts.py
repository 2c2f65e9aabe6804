"""Stands in for a board's REPL, then repeats what the host sent with a power cut at every step."""

import json
import sys

import main as launcher  # type: ignore[import-not-found]
from polewatch_emulator.inside.flash import Flash, PowerCut

from .storage_rig import Rig, power_on

_ROOT_FILES = ("board.mpy", "boot.py", "main.py")


def _root_files() -> list[bytes]:
    contents = []
    for name in _ROOT_FILES:
        with open(name, "rb") as file:
            contents.append(file.read())
    return contents


def _start() -> bytes:
    """What the launcher and a working firmware do. Returns the running bundle's hash."""
    bundle, _ = launcher.choose()
    if bundle.path == "/app.try":
        launcher.confirm()
    return bundle.digest


class Bench:
    def __init__(self, blocks: int) -> None:
        self.flash = Flash(blocks)
        power_on(self.flash)
        self.sent: list[str] = []
        self.image = b""

    def live(self) -> None:
        """Start the firmware and fill the log, so that the update finds a full disk."""
        self.old_digest, self.old_root = _start(), _root_files()
        rig = Rig(self.flash)
        rig.change_settings("kept")
        rig.append()
        while rig.log.streams[0].segments()[0][0] == 0:
            for _ in range(200):
                rig.append()
        self.files, self.image = rig.files(), self.flash.snapshot()
        self.sent = []

    def sweep(self) -> dict[str, int]:
        new_digest, new_root = _start(), _root_files()
        steps = [compile(code, "host", "exec") for code in self.sent]
        outcomes = {"old": 0, "new": 0}
        for torn in (False, True):
            for operation in range(1, 100_000):
                self.flash.restore(self.image)
                power_on(self.flash)
                self.flash.cut_at(operation, torn)
                try:
                    names: dict = {}
                    for step in steps:
                        exec(step, names)
                    _start()
                    break
                except PowerCut:
                    pass
                rig = Rig(self.flash)
                assert not rig.formatted and rig.files() == self.files, "the log changed"
                assert rig.settings["name"] == "kept", "the settings changed"
                for index, content in enumerate(_root_files()):
                    assert content in (self.old_root[index], new_root[index]), "a file is torn"
                digest = _start()
                assert digest in (self.old_digest, new_digest), "neither firmware runs"
                outcomes["new" if digest == new_digest else "old"] += 1
        return outcomes


def serve(blocks: int, names: dict) -> None:
    """One JSON string of code a line. Calls on `bench` are not among what the host sent."""
    bench = Bench(blocks)
    names.update(bench=bench, json=json)
    while line := sys.stdin.readline():
        code = json.loads(line)
        exec(code, names)
        if "bench." not in code:
            bench.sent.append(code)
        print("\x04")
