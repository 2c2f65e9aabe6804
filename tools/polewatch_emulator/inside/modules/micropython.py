"""`micropython`, with Ctrl-C coming from the emulated port."""

import gc as _gc

import micropython as _real

from polewatch_emulator.inside.pico import core as _core


def kbd_intr(character: int) -> None:
    _core.interrupt_char = character


def alloc_emergency_exception_buf(size: int) -> None:
    """The unix port has a fixed one."""


def mem_info(verbose: object = None) -> None:
    print("GC: used: %d, free: %d" % (_gc.mem_alloc(), _gc.mem_free()))


def __getattr__(name: str) -> object:
    return getattr(_real, name)
