import struct
from binascii import crc32

from polewatch_core import segment
from polewatch_core.records import DAYS, EVENTS, INTERVALS, DaySummary, Event, Interval

LOG_ID = b"12345678"


def filled(row, **fields):
    for name, value in fields.items():
        setattr(row, name, value)
    return row


def packed(stream, rows):
    data, previous = segment.pack_header(stream, LOG_ID, rows[0].seq), None
    for row in rows:
        data, previous = data + segment.pack_row(row, previous), row
    return data


def intervals():
    full = filled(Interval(), seq=100, minute=13_000_000, clock_run=3, current_ma=-8123)
    filled(full, tap_mv=[30_002, 84_998, 0, 31_000], leakage_na=-4095, leakage_peak_na=1 << 20)
    filled(full, wetness_pct=100, temperature_dc=-400, humidity_pct=0, bias_s=600, bias_ua=250)
    empty = filled(Interval(), seq=101, minute=13_000_010, clock_run=3)
    stepped_back = filled(Interval(), seq=102, minute=5, duration_min=5, clock_run=4)
    return [full, empty, filled(stepped_back, clock_sure=False, partial=True)]


def test_rows_of_every_stream_come_back_as_written():
    event = filled(Event(), seq=9, minute=13_000_000, second=59, code=4, detail=2, value=-86_400)
    day = filled(DaySummary(), day=9500, verdict=2, cause=8, severity=3, trend=3, bias_min=360)
    filled(day, dvop_weak_bp=-1234, wet_min=1440, leakage_peak_na=900, leakage_charge_uc=123_456)
    for stream, rows in ((INTERVALS, intervals()), (EVENTS, [event]), (DAYS, [day])):
        reader = segment.SegmentReader(packed(stream, rows))
        assert [row.__dict__ for row in reader] == [row.__dict__ for row in rows]
        assert (reader.stream, reader.log_id, reader.damaged) == (stream, LOG_ID, False)


def test_a_default_record_takes_16_bytes():
    first = filled(Interval(), tap_mv=[30_000, 30_000, None, None])
    second = filled(Interval(), seq=1, minute=10, tap_mv=[30_000, 30_000, None, None])
    assert len(segment.pack_row(second, first)) == 16


def test_readings_out_of_range_saturate_and_never_become_missing():
    row = filled(Interval(), tap_mv=[-5, 1 << 29, None, None], current_ma=-(1 << 29))
    filled(row, leakage_na=-(1 << 29), temperature_dc=1300, wetness_pct=255)
    segment.round_as_logged(row)
    assert row.tap_mv == [0, 131_068, None, None]
    assert (row.current_ma, row.temperature_dc, row.wetness_pct) == (-32_767, 870, 100)
    assert row.leakage_na == -(4095 << 14)


def test_leakage_keeps_four_digits_over_its_range():
    leakage_na = 1
    while leakage_na < 60_000_000:
        row = filled(Interval(), leakage_na=-leakage_na)
        segment.round_as_logged(row)
        assert abs(row.leakage_na + leakage_na) * 4000 <= leakage_na
        leakage_na += leakage_na // 97 + 1


def test_a_flipped_bit_is_noticed_and_yields_no_wrong_row():
    rows = intervals()
    data = packed(INTERVALS, rows)
    for at in range(len(data)):
        damaged = bytearray(data)
        damaged[at] ^= 1 << at % 8
        reader = segment.SegmentReader(bytes(damaged))
        found = [row.__dict__ for row in reader]
        assert reader.damaged
        assert found == [row.__dict__ for row in rows[: len(found)]]


def test_a_newer_format_is_told_from_damage():
    header = struct.pack("<3sBB8sI", b"PWL", 2, 0, LOG_ID, 0)
    try:
        segment.SegmentReader(header + struct.pack("<H", crc32(header) & 0xFFFF))
    except segment.NewerLogError as error:
        assert "format 2" in str(error)
    else:
        raise AssertionError("read a format from the future")
