import struct
from binascii import crc32
from contextlib import suppress
from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from polewatch_core import dates, frames, segment, settings
from polewatch_core.setting import SettingError


@given(st.binary(max_size=200))
def test_noise_is_never_a_frame(noise):
    assert frames.decode(noise) is None
    assert frames.decode(b"~PW1 " + noise) is None


@given(st.binary(max_size=60) | st.from_regex(rb"[0-9]{0,2} -?[0-9]{0,3} [a-z\xff]* [A-Z=]*"))
def test_nonsense_under_a_good_checksum_is_a_frame_or_nothing(middle):
    text = b"~PW" + middle
    frame = frames.decode(text + b" %08x\r\n" % crc32(text))
    assert frame is None or isinstance(frame.body, bytes)


@given(st.integers(0, 2), st.lists(st.binary(min_size=22, max_size=22), max_size=8), st.binary())
def test_nonsense_under_good_row_checks_never_raises(stream, bodies, tail):
    data, seq = segment.pack_header(stream, b"12345678", 5), 5
    for body in bodies:
        body = body[: segment._body_bytes(body[0])]
        data += body + struct.pack("<H", crc32(body, seq) & 0xFFFF)
        seq += body[0] >= 0x40
    reader = segment.SegmentReader(data + tail)
    assert [row.seq for row in reader] == list(range(5, reader.next_seq))
    assert reader.damaged or not tail


@given(st.binary(max_size=100))
def test_noise_is_never_a_segment(noise):
    reader = segment.SegmentReader(noise)
    assert not list(reader)
    assert reader.damaged


@given(st.sampled_from(settings.SCHEMA), st.text(max_size=12) | st.from_regex(r"-?\d{0,3}\.?\d*"))
def test_any_text_is_refused_or_comes_back_the_same(setting, text):
    with suppress(SettingError):
        value = setting.parse(text)
        assert setting.parse(setting.format(value)) == value


@given(st.integers(0, 36524))
def test_the_calendar_agrees_with_the_standard_library(day):
    assert date(*dates.date_from_day(day)) == date(2000, 1, 1) + timedelta(day)
