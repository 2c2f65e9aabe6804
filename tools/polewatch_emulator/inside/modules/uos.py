"""`os`, without the unix port's ways out to the computer."""

import sys as _sys
from collections import namedtuple as _namedtuple
from os import (  # type: ignore[attr-defined]  # noqa: F401
    VfsFat,
    VfsLfs2,
    chdir,
    getcwd,
    ilistdir,
    listdir,
    mkdir,
    mount,
    remove,
    rename,
    rmdir,
    sep,
    stat,
    statvfs,
    umount,
    unlink,
    urandom,
)

from polewatch_emulator.inside.pico import MACHINE as _MACHINE

_Uname = _namedtuple("", ("sysname", "nodename", "release", "version", "machine"))  # type: ignore


def uname() -> tuple:
    release = ".".join(str(part) for part in _sys.implementation.version[:3])
    return _Uname("rp2", "rp2", release, "v" + release, _MACHINE)


def sync() -> None:
    """Does nothing for littlefs on a board either."""
