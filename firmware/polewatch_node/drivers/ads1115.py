"""TI ADS1115: four single-ended inputs, one shot at a time."""

from errno import ETIMEDOUT
from time import sleep_us

from micropython import const

from .bus import Bus

_ADDRESS = const(0x48)
_REG_RESULT = const(0)
_REG_CONFIG = const(1)
_IDLE = const(0x80)

# Start, AINx against ground, ±4.096 V, single shot, 860 a second, comparator off.
_START = (b"\xc3\xe3", b"\xd3\xe3", b"\xe3\xe3", b"\xf3\xe3")
_CONVERSION_US = const(1400)  # 1163 µs ±10 %, and 25 µs to wake: too short to hand back to the loop


class ADS1115:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._word = bytearray(2)

    def read_steps(self, channel: int) -> int:
        """In steps of 125 µV."""
        i2c, word, start = self._bus.i2c, self._word, _START[channel]
        i2c.writeto_mem(_ADDRESS, _REG_CONFIG, start)
        sleep_us(_CONVERSION_US)
        i2c.readfrom_mem_into(_ADDRESS, _REG_CONFIG, word)
        # Finished, and on this channel: otherwise the result belongs to another input.
        if word[0] != start[0] | _IDLE:
            raise OSError(ETIMEDOUT)
        i2c.readfrom_mem_into(_ADDRESS, _REG_RESULT, word)
        steps = word[0] << 8 | word[1]
        return steps - 0x10000 if steps & 0x8000 else steps
