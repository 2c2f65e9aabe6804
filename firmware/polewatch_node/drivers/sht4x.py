"""Sensirion SHT4x: temperature and relative humidity."""

from errno import EIO

from micropython import const

from .bus import Bus

_ADDRESS = const(0x44)
_MEASURE = b"\xfd"  # high precision, ready within 10 ms


def crc8(high: int, low: int) -> int:
    crc = (high ^ 0xFF) << 8 | low
    for _ in range(16):
        crc = (crc << 1 ^ 0x13100) if crc & 0x8000 else crc << 1
    return crc >> 8


class SHT4x:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._reply = bytearray(6)
        self.temperature_dc = 0
        self.humidity_pct = 0

    def trigger(self) -> None:
        self._bus.i2c.writeto(_ADDRESS, _MEASURE)

    def fetch(self) -> None:
        reply = self._reply
        self._bus.i2c.readfrom_into(_ADDRESS, reply)
        if crc8(reply[0], reply[1]) != reply[2] or crc8(reply[3], reply[4]) != reply[5]:
            raise OSError(EIO)
        self.temperature_dc = (1750 * (reply[0] << 8 | reply[1]) + 32767) // 65535 - 450
        humidity_pct = (125 * (reply[3] << 8 | reply[4]) + 32767) // 65535 - 6
        self.humidity_pct = max(0, min(100, humidity_pct))
