"""TI INA228: bus voltage to 85 V and shunt voltage to ±163.84 mV, 20 bits each."""

from errno import ENODEV, ETIMEDOUT

from micropython import const

from .bus import Bus

_REG_CONFIG = const(0x00)
_REG_ADC_CONFIG = const(0x01)
_REG_VSHUNT = const(0x04)
_REG_VBUS = const(0x05)
_REG_DIAG_ALRT = const(0x0B)
_REG_MANUFACTURER = const(0x3E)
_REG_DEVICE = const(0x3F)
_READY = const(0x02)
_ALERT_OPTIONS = const(0xF0)

# One shot of shunt and bus (mode 3) at 1052 µs each, averaged 256 or 64 times.
_SLOW = b"\x3b\x45"
_FAST = b"\x3b\x43"
# 539 and 135 ms, with room for the chip's oscillator.
SLOW_MS = const(560)
FAST_MS = const(145)


class INA228:
    def __init__(self, bus: Bus, address: int) -> None:
        self._bus = bus
        self._address = address
        self._word = bytearray(2)
        self._result = bytearray(3)

    def probe(self) -> None:
        """Other chips share its address range, so make sure that it is one."""
        if self._read16(_REG_MANUFACTURER) != 0x5449 or self._read16(_REG_DEVICE) >> 4 != 0x228:
            raise OSError(ENODEV)
        # The power-on setting: a brown-out of the isolated supply then changes nothing.
        self._bus.i2c.writeto_mem(self._address, _REG_CONFIG, b"\x00\x00")

    def trigger(self, fast: bool) -> None:
        self._bus.i2c.writeto_mem(self._address, _REG_ADC_CONFIG, _FAST if fast else _SLOW)

    def check_ready(self) -> None:
        """Without the flag, the result registers still hold an old conversion."""
        self._bus.i2c.readfrom_mem_into(self._address, _REG_DIAG_ALRT, self._word)
        # We never set the alert options, so a chip that answers with all ones is not ready either.
        if not self._word[1] & _READY or self._word[0] & _ALERT_OPTIONS:
            raise OSError(ETIMEDOUT)

    def bus_mv(self) -> int:
        return (self._read20(_REG_VBUS) * 25 + 64) >> 7  # 195.3125 µV a step

    def shunt_nv(self) -> int:
        return self._read20(_REG_VSHUNT) * 625 >> 1  # 312.5 nV a step

    def _read16(self, register: int) -> int:
        self._bus.i2c.readfrom_mem_into(self._address, register, self._word)
        return self._word[0] << 8 | self._word[1]

    def _read20(self, register: int) -> int:
        result = self._result
        self._bus.i2c.readfrom_mem_into(self._address, register, result)
        steps = result[0] << 12 | result[1] << 4 | result[2] >> 4
        return steps - 0x100000 if steps & 0x80000 else steps
