"""Polewatch launcher: picks a firmware bundle and runs it. An update is one rename.

    app.new  just uploaded         app      confirmed
    app.try  started once          app.old  the one before

An app.try that is still there at the next start never confirmed itself, so it is dropped.
"""

import gc
import hashlib
import io
import json
import os
import sys

import micropython
import vfs


class Bundle:
    """A read-only filesystem over one bundle file, for `import`."""

    def __init__(self, path: str) -> None:
        self.path = path
        with open(path, "rb") as file:
            magic, self.digest = file.read(4), file.read(32)
            hashed = hashlib.sha256()
            while chunk := file.read(1024):
                hashed.update(chunk)
            if magic != b"PWB1" or hashed.digest() != self.digest:
                raise OSError("damaged bundle")
            file.seek(36)
            self.index = json.loads(file.readline())
            self.start = file.tell()

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def stat(self, path: str) -> tuple:
        is_file = path in self.index
        if not is_file and path + "/__init__.mpy" not in self.index:
            raise OSError(2)
        return (0x8000 if is_file else 0x4000,) + (0,) * 9

    def open(self, path: str, mode: str) -> io.BytesIO:
        offset, size = self.index[path]
        with open(self.path, "rb") as file:
            file.seek(self.start + offset)
            return io.BytesIO(file.read(size))


def choose() -> tuple[Bundle, bool]:
    """The bundle to run, and whether it is a fallback."""
    names = os.listdir("/")
    fell_back = "app.try" in names
    if fell_back:
        os.remove("/app.try")
    if "app.new" in names:
        os.rename("/app.new", "/app.try")
    for name in ("app.try", "app", "app.old"):
        try:
            return Bundle("/" + name), fell_back
        except OSError:
            fell_back = fell_back or (name == "app" and name in names)
    raise OSError("no whole firmware on this board: run `polewatch flash`")


def confirm() -> None:
    if "app" in os.listdir("/"):
        os.rename("/app", "/app.old")
    os.rename("/app.try", "/app")


def load() -> tuple:
    """The firmware's `run`, and its arguments."""
    # Left among the import's garbage, the modules would cut the heap into holes under 4 KB.
    gc.threshold(16_384)
    bundle, fell_back = choose()
    vfs.mount(bundle, "/bundle")
    sys.path.insert(0, "/bundle")
    from polewatch_node.node import run

    sys.path.pop(0)
    vfs.umount("/bundle")
    gc.threshold(-1)
    return run, (bundle.digest[:6].hex(), confirm if bundle.path == "/app.try" else None, fell_back)


def launch() -> None:
    # Line noise must not stop the node. The link hands over to mpremote when it really calls.
    micropython.kbd_intr(-1)
    run, arguments = load()
    gc.collect()
    run(*arguments)


if __name__ == "__main__":
    launch()
