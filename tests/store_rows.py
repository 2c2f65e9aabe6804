"""Rows for the tests of the store and the report."""

from polewatch_core.dates import EPOCH_UNIX_S, day_from_date
from polewatch_core.records import DaySummary, Event, Interval

START_MINUTE = day_from_date(2026, 3, 1) * 1440
START_S = EPOCH_UNIX_S + 60 * START_MINUTE


def _made(kind, **fields):
    row = kind()
    assert fields.keys() <= vars(row).keys()
    vars(row).update(fields)
    return row


def intervals(count, first_seq=0, minute=None, **fields):
    minute = START_MINUTE + 10 * first_seq if minute is None else minute
    rows = []
    for index, seq in enumerate(range(first_seq, first_seq + count)):
        usual = {"tap_mv": [30000 + 2 * seq, 31000, None, None], "current_ma": 5000}
        rows.append(_made(Interval, seq=seq, minute=minute + 10 * index, **usual | fields))
    return rows


def event(seq, code, minute=START_MINUTE, **fields):
    return _made(Event, seq=seq, code=code, minute=minute, **fields)


def day(seq, **fields):
    return _made(DaySummary, **{"seq": seq, "day": START_MINUTE // 1440 + seq} | fields)
