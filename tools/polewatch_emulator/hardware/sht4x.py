"""Sensirion SHT4x temperature and humidity sensor. The heater takes its time but heats nothing."""

from polewatch_emulator.hardware.field import HUMIDITY_PPM, TEMPERATURE_MC, Field
from polewatch_emulator.hardware.part import NACK, NOISE, NOISE_LENGTH, Chip, Dice, fill

_SERIAL = 0x89
_RESET = 0x94
# The longest that each command may take.
_BUSY_US = {
    0xFD: 8300, 0xF6: 4500, 0xE0: 1600, _SERIAL: 100, _RESET: 1000,
    0x39: 1_100_000, 0x2F: 1_100_000, 0x1E: 1_100_000, 0x32: 110_000, 0x24: 110_000, 0x15: 110_000,
}  # fmt: skip


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc << 1 ^ 0x31 if crc & 0x80 else crc << 1) & 0xFF
    return crc


_CRC = bytes(_crc_of_byte(byte) for byte in range(256))


def checked_word(word: int) -> bytes:
    high, low = word >> 8, word & 0xFF
    return bytes((high, low, _CRC[_CRC[high ^ 0xFF] ^ low]))


class Sht4x(Chip):
    def __init__(self, field: Field, dice: Dice) -> None:
        self._field = field
        self._serial = abs(dice.within(0x7FFFFFFF))
        self._noise_index = 0
        self.power_on(0)

    def power_on(self, now: int) -> None:
        self._command = 0
        self._busy_until_us = now + 1000

    def write(self, now: int, data: bytes) -> None:
        if now < self._busy_until_us or (data and data[0] not in _BUSY_US):
            raise OSError(NACK)
        if data:
            self._command = 0 if data[0] == _RESET else data[0]
            self._busy_until_us = now + _BUSY_US[data[0]]

    def read(self, now: int, into: bytearray) -> None:
        """A result can be read once, and only when it is ready."""
        if now < self._busy_until_us or not self._command or self.frozen:
            raise OSError(NACK)
        first, second = divmod(self._serial, 65536) if self._command == _SERIAL else self._measure()
        self._command = 0
        answer = checked_word(first) + checked_word(second)
        if len(into) == len(answer):
            into[:] = answer
        else:
            fill(into, answer)

    def write_register(self, now: int, register: int, data: bytes) -> None:
        self.write(now, bytes((register,)))

    def read_register(self, now: int, register: int, into: bytearray) -> None:
        self.write(now, bytes((register,)))
        self.read(now, into)

    def _measure(self) -> tuple:
        row = self._field.row(self._busy_until_us)
        draw = self._noise_index = (self._noise_index + 2) % NOISE_LENGTH
        temperature_mc = row[TEMPERATURE_MC] + (NOISE[draw] * 15 >> 10)
        humidity_ppm = row[HUMIDITY_PPM] + (NOISE[draw - 1] * 300 >> 10)
        return (
            max(0, min(65535, (temperature_mc + 45_000) * 65535 // 175_000)),
            max(0, min(65535, (humidity_ppm + 60_000) * 65535 // 1_250_000)),
        )
