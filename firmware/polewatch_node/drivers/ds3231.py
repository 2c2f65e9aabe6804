"""Maxim DS3231 real-time clock, kept in UTC."""

from micropython import const

from polewatch_core.dates import MINUTES_PER_DAY, date_from_day, day_from_date

from .bus import Bus

_ADDRESS = const(0x68)
_REG_TIME = const(0x00)
_REG_CONTROL = const(0x0E)
_REG_STATUS = const(0x0F)
_OSCILLATOR_STOPPED = const(0x80)
_CONTROL_DEFAULT = b"\x1c"  # the oscillator keeps running on the battery


def _from_bcd(byte: int) -> int:
    return (byte >> 4) * 10 + (byte & 15)


class DS3231:
    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._time = bytearray(7)
        self._status = bytearray(1)
        self.minute = 0
        self.second = 0

    def has_stopped(self) -> bool:
        self._bus.i2c.readfrom_mem_into(_ADDRESS, _REG_STATUS, self._status)
        return bool(self._status[0] & _OSCILLATOR_STOPPED)

    def fetch(self) -> bool:
        """Update `minute` and `second`; False if the chip holds no valid time."""
        if self.has_stopped():
            return False
        time = self._time
        self._bus.i2c.readfrom_mem_into(_ADDRESS, _REG_TIME, time)
        second, minute, hour = _from_bcd(time[0]), _from_bcd(time[1]), _from_bcd(time[2])
        day, month, year = _from_bcd(time[4]), _from_bcd(time[5] & 0x1F), _from_bcd(time[6])
        if second > 59 or minute > 59 or hour > 23 or not (0 < day < 32 and 0 < month < 13):
            return False
        self.minute = day_from_date(2000 + year, month, day) * MINUTES_PER_DAY + hour * 60 + minute
        self.second = second
        return True

    def set(self, minute: int, second: int) -> None:
        day = minute // MINUTES_PER_DAY
        year, month, day_of_month = date_from_day(day)
        weekday = (day + 5) % 7 + 1
        fields = (second, minute % 60, minute // 60 % 24, weekday, day_of_month, month, year - 2000)
        i2c = self._bus.i2c
        i2c.writeto_mem(_ADDRESS, _REG_TIME, bytes(n // 10 << 4 | n % 10 for n in fields))
        i2c.writeto_mem(_ADDRESS, _REG_CONTROL, _CONTROL_DEFAULT)
        # Last, so that a reset in between cannot pass an old time off as valid.
        i2c.writeto_mem(_ADDRESS, _REG_STATUS, b"\x00")
