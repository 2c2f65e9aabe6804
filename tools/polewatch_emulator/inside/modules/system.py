"""`sys`, with the USB port for stdio and a Pico's identity."""

import sys as _real
from collections import namedtuple as _namedtuple

from polewatch_emulator.inside.pico import MACHINE as _MACHINE
from polewatch_emulator.inside.stdio import print_exception, stderr, stdin, stdout  # noqa: F401

_BYTECODE_ONLY = 0x3FF  # native code for a Pico cannot run here

platform = "rp2"
maxsize = 2**31 - 1
argv: list = []
implementation = _namedtuple("implementation", ("name", "version", "_machine", "_mpy"))(  # type: ignore
    "micropython",
    _real.implementation.version,
    _MACHINE,
    _real.implementation._mpy & _BYTECODE_ONLY,
)


def __getattr__(name: str) -> object:
    return getattr(_real, name)
