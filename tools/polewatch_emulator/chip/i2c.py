"""Joins an RP2040 I2C controller, which works byte by byte, to a bus of chip models."""

import contextlib
from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.i2c import R_TX_EMPTY, I2CMode

from polewatch_emulator.hardware.bus import Bus
from polewatch_emulator.hardware.part import Chip

_NS_PER_CYCLE = 8
_CLOCKS_PER_BYTE = 9
_READ_AHEAD = 19  # a read's length is not known at its start; no chip has more to give


class I2cBridge:
    def __init__(self, controller: Any, clock: Any, bus: Bus, now_us: Callable[[], int]) -> None:
        self._controller = controller
        self._bus = bus
        self._now_us = now_us
        self._chip: Chip | None = None
        self._written = bytearray()
        self._to_read = iter(b"")
        self._finish: Callable[[], None] = lambda: None
        self._alarm = clock.create_alarm(lambda: self._finish())
        controller.on_connect = self._connect
        controller.on_write_byte = self._write_byte
        controller.on_read_byte = self._read_byte
        controller.on_stop = self._stop

    def _after_a_byte(self, finish: Callable[[], None]) -> None:
        """The processor polls the controller meanwhile, so time on the wire is processor time."""
        cycles = self._controller.scl_low_period + self._controller.scl_high_period
        self._finish = finish
        self._alarm.schedule(_CLOCKS_PER_BYTE * cycles * _NS_PER_CYCLE)

    def _deliver(self) -> None:
        if self._chip and self._written:
            with contextlib.suppress(OSError):  # too late to refuse it
                self._chip.write(self._now_us(), bytes(self._written))
        self._written.clear()

    def _connect(self, address: int, mode: int) -> None:
        self._deliver()
        self._chip = chip = self._bus.answering.get(address)
        try:
            if chip and mode == I2CMode.READ:
                answer = bytearray(_READ_AHEAD)
                chip.read(self._now_us(), answer)
                self._to_read = iter(answer)
            elif chip:
                chip.write(self._now_us(), b"")
        except OSError:
            self._chip = None
        self._after_a_byte(self._acknowledge)

    def _acknowledge(self) -> None:
        self._controller.complete_connect(self._chip is not None)
        if self._chip is None:
            # The abort has emptied the FIFO. The SDK waits for this flag, which rp2040py forgets.
            self._controller.int_raw |= R_TX_EMPTY

    def _write_byte(self, byte: int) -> None:
        self._written.append(byte)
        self._after_a_byte(lambda: self._controller.complete_write(True))

    def _read_byte(self, acknowledge: bool) -> None:
        self._after_a_byte(lambda: self._controller.complete_read(next(self._to_read, 0xFF)))

    def _stop(self) -> None:
        self._deliver()
        self._controller.complete_stop()
