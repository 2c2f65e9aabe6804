"""`time` on the virtual clock."""

import time as _real

from micropython import const

from polewatch_emulator.inside.pico import core as _core
from polewatch_emulator.inside.pico import setup as _setup

_MASK = const((1 << 30) - 1)
_HALF = const(1 << 29)
_CALL_US = const(5)  # so that a loop which watches the ticks gets somewhere

_ticks_zero_us = _core.boot_us - 1000 * _setup["ticks_start_ms"]
_epoch_us = _core.boot_us - 1_609_459_200_000_000  # the rp2 clock restarts at 2021


def ticks_ms() -> int:
    core = _core
    now = core.now = core.now + _CALL_US
    if now >= core.alarm:
        core.service()
        now = core.now
    return (now - _ticks_zero_us) // 1000 & _MASK


def ticks_us() -> int:
    _core.spend(_CALL_US)
    return _core.now - _ticks_zero_us & _MASK


ticks_cpu = ticks_us


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF & _MASK) - _HALF


def ticks_add(ticks: int, delta: int) -> int:
    if -_HALF < delta < _HALF:
        return ticks + delta & _MASK
    raise OverflowError("ticks interval overflow")


def sleep_us(duration: int) -> None:
    core = _core
    until = core.now + _CALL_US + ((duration if duration > 0 else 0) | 0)  # `| 0` refuses a float
    if until < core.alarm:
        core.now = until
    else:
        core.wait(until)


def sleep_ms(duration: int) -> None:
    sleep_us(1000 * duration)


def sleep(seconds: float) -> None:
    sleep_ms(int(1000 * seconds))


def time_ns() -> int:
    _core.spend(_CALL_US)
    return 1000 * (_core.now - _epoch_us)


def time() -> int:
    return time_ns() // 1_000_000_000


def gmtime(seconds: "int | None" = None) -> tuple:
    return _real.gmtime(time() if seconds is None else seconds)[:8]


localtime = gmtime
mktime = _real.mktime  # the supervisor starts this process in UTC


def _set_time(seconds: int) -> None:
    global _epoch_us
    _epoch_us = _core.now - 1_000_000 * seconds
