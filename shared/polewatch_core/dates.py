"""The node's calendar: UTC days and minutes since 2000-01-01, which stay far below 2^30."""

EPOCH_UNIX_S = 946684800
MINUTES_PER_DAY = 1440

_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def day_from_date(year: int, month: int, day_of_month: int) -> int:
    """Good from 2000 to 2099, the range of the clock chip."""
    years = year - 2000
    leap_days = (years + (4 if month > 2 else 3)) // 4
    return years * 365 + leap_days + _DAYS_BEFORE_MONTH[month - 1] + day_of_month - 1


def date_from_day(day: int) -> tuple[int, int, int]:
    year = 2000 + day * 4 // 1461
    month = 12
    while day_from_date(year, month, 1) > day:
        month -= 1
    return year, month, day - day_from_date(year, month, 1) + 1
