"""Has the emulator's own modules compiled to machine code, where the interpreter can do that.

The interpreter's option for it would also compile the board's programs, which then lose their
line numbers and ignore Ctrl-C. So the sources are imported through a filter instead.
"""

import io
import os
import sys

import vfs

_MOUNT = "/native"
_DECORATOR = b"@micropython.native\n"
_HOT_FOLDERS = ("hardware", "modules")
_HOT_FILES = ("core.py", "flash.py")


class _Decorated:
    """The computer's files, with the decorator on every function that is hot."""

    def mount(self, readonly: bool, mkfs: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def stat(self, path: str) -> object:
        return os.stat(path)

    def open(self, path: str, mode: str) -> io.BytesIO:
        with open(path, "rb") as file:
            source = file.read()
        if path.split("/")[-2] in _HOT_FOLDERS or path.split("/")[-1] in _HOT_FILES:
            for start in (b"\n", b"\n    "):
                source = source.replace(start + b"def ", start + _DECORATOR + start[1:] + b"def ")
        return io.BytesIO(source)


def prefer() -> None:
    """Call before the modules are imported."""
    try:
        exec(_DECORATOR + b"def probe(): pass", {})
    except SyntaxError:  # no emitter for this processor
        return
    vfs.mount(_Decorated(), _MOUNT)
    for name in ("polewatch_emulator", "polewatch_emulator.inside"):
        package = sys.modules[name]
        package.__path__ = _MOUNT + package.__path__  # type: ignore  # a string in MicroPython
