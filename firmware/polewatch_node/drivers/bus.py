"""An I2C bus that can free itself."""

from time import sleep_us

from machine import I2C, Pin
from micropython import const

_FREQUENCY_HZ = const(400_000)
_TIMEOUT_US = const(5_000)  # the default 50 ms, for each chip on a stuck bus, would stall the loop


class Bus:
    def __init__(self, wiring: tuple[int, int, int]) -> None:
        self._wiring = wiring
        self.clear()

    def clear(self) -> None:
        """Nine clocks and a stop release a chip that a reset left in mid-byte, holding SDA low."""
        controller, sda_number, scl_number = self._wiring
        sda = Pin(sda_number, Pin.OPEN_DRAIN, value=1)
        scl = Pin(scl_number, Pin.OPEN_DRAIN, value=1)
        for pin, level in ((scl, 0), (scl, 1)) * 9 + ((scl, 0), (sda, 0), (scl, 1), (sda, 1)):
            pin.value(level)
            sleep_us(5)
        self.i2c = I2C(  # type: ignore[call-overload]  # the stubs lack `timeout`
            controller, sda=sda, scl=scl, freq=_FREQUENCY_HZ, timeout=_TIMEOUT_US
        )
