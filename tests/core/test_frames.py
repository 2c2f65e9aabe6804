from polewatch_core import frames


def test_protocol_1_on_the_wire():
    assert frames.encode(7, "hello") == b"~PW1 7 hello  3baef415\r\n"


def test_any_body_travels_as_printable_ascii():
    body = bytes(range(256))
    line = frames.encode(65535, frames.OK, body)
    assert all(32 <= byte < 127 for byte in line[:-2])
    frame = frames.decode(b"noise ~ before" + line)
    assert (frame.version, frame.request_id, frame.kind, frame.body) == (1, 65535, "ok", body)


def test_no_changed_or_missing_byte_passes():
    line = frames.encode(12, "configure", b'{"taps":"3"}')[:-2]
    for at in range(len(line)):
        assert frames.decode(line[:at] + line[at + 1 :]) is None
        for bit in range(8):
            changed = bytearray(line)
            changed[at] ^= 1 << bit
            assert frames.decode(bytes(changed)) is None
