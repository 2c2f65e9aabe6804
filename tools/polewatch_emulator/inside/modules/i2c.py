"""`machine.I2C`: the two hardware controllers."""

from micropython import const

from polewatch_emulator.hardware.part import NACK, Chip
from polewatch_emulator.inside.modules.pin import Pin
from polewatch_emulator.inside.pico import core, rig

_TIMED_OUT = const(110)
_CALL_US = const(30)

_controllers: dict = {}


class I2C:
    def __new__(cls, number: int = 0, *_: object, **__: object) -> "I2C":
        if number not in (0, 1):
            raise ValueError("I2C(%d) doesn't exist" % number)
        if number not in _controllers:
            _controllers[number] = object.__new__(cls)
        return _controllers[number]

    def __init__(
        self,
        number: int = 0,
        freq: int = 400_000,
        *,
        scl: "Pin | int | None" = None,
        sda: "Pin | int | None" = None,
        timeout: int = 50_000,
    ) -> None:
        self._bus = bus = rig.buses[number]
        self._scl = Pin(bus.scl if scl is None else scl)
        self._sda = Pin(bus.sda if sda is None else sda)
        for pin, name, place in ((self._scl, "SCL", 1), (self._sda, "SDA", 0)):
            if pin.gpio % 4 != 2 * number + place:
                raise ValueError("bad %s pin" % name)
        self._byte_us = 9_000_000 // freq
        self._timeout_us = timeout
        for pin in (self._scl, self._sda):
            pin.on_new_mode = self._connect
            pin.init(Pin.ALT, Pin.PULL_UP)

    def _connect(self) -> None:
        """A pin that has been made a GPIO again, to clear the bus, is lost to the controller."""
        bus, scl, sda = self._bus, self._scl, self._sda
        wired = (scl.gpio, sda.gpio) == (bus.scl, bus.sda)
        self._has_pins = scl.mode == sda.mode == Pin.ALT
        self._chips = bus.answering if wired and self._has_pins else {}

    def _fail(self) -> None:
        if self._bus.clocks_owed or not self._has_pins:
            core.spend(self._timeout_us)
            raise OSError(_TIMED_OUT)
        raise OSError(NACK)

    def _reach(self, address: int, size: int) -> Chip:
        core.now += _CALL_US + self._byte_us * (1 + size)
        if core.now >= core.alarm:
            core.service_i2c()
        if address not in self._chips:
            self._fail()
        return self._chips[address]

    # The two calls that drivers make most have _reach written out, for speed.

    def readfrom_mem_into(self, address: int, register: int, into: bytearray) -> None:
        core.now += _CALL_US + self._byte_us * (3 + len(into))
        if core.now >= core.alarm:
            core.service_i2c()
        if address not in self._chips:
            self._fail()
        self._chips[address].read_register(core.now, register, into)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        core.now += _CALL_US + self._byte_us * (2 + len(data))
        if core.now >= core.alarm:
            core.service_i2c()
        if address not in self._chips:
            self._fail()
        self._chips[address].write_register(core.now, register, data)

    def readfrom_mem(self, address: int, register: int, size: int) -> bytes:
        data = bytearray(size)
        self.readfrom_mem_into(address, register, data)
        return bytes(data)

    def readfrom_into(self, address: int, into: bytearray, stop: bool = True) -> None:
        self._reach(address, len(into)).read(core.now, into)

    def readfrom(self, address: int, size: int, stop: bool = True) -> bytes:
        data = bytearray(size)
        self.readfrom_into(address, data)
        return bytes(data)

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        self._reach(address, len(data)).write(core.now, data)
        return len(data)

    def writevto(self, address: int, pieces: list, stop: bool = True) -> int:
        return self.writeto(address, b"".join(bytes(piece) for piece in pieces))

    def scan(self) -> list:
        core.spend(112 * (_CALL_US + self._byte_us))
        return sorted(self._chips)
