"""`rp2`: only the block device."""

from polewatch_emulator.inside.pico import flash as _flash


def Flash() -> object:
    return _flash
