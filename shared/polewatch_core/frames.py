"""USB protocol 1: one ASCII line a frame, `~PW<version> <id> <kind> <base64 body> <crc32>`.

The envelope is the same in every version, so that either side can say which one it speaks.
"""

import json
from binascii import a2b_base64, b2a_base64, crc32

PROTOCOL_VERSION = 1
START = b"~"
END = b"\r\n"
LONGEST_REQUEST_BYTES = 3072

# Kinds of reply. Any other kind is a request.
OK = "ok"
ERROR = "error"

SEGMENT_ENTRY = "<BIH"  # in the reply to `list`: stream, first seq, size in bytes


class Frame:
    def __init__(self, version: int, request_id: int, kind: str, body: bytes) -> None:
        self.version = version
        self.request_id = request_id
        self.kind = kind
        self.body = body


def json_body(value: object) -> bytes:
    return json.dumps(value).encode()


def _check(crc: int) -> bytes:
    # In halves: a 32-bit MicroPython cannot format a big integer with a width.
    return (" %04x%04x" % (crc >> 16, crc & 0xFFFF)).encode()


def pieces(request_id: int, kind: str, body: bytes) -> list[bytes]:
    """A frame to be sent piece by piece, which spares the node two copies of a long body."""
    head = ("~PW%d %d %s " % (PROTOCOL_VERSION, request_id, kind)).encode()
    text = b2a_base64(body, newline=False)
    return [head, text, _check(crc32(text, crc32(head))) + END]


def encode(request_id: int, kind: str, body: bytes = b"") -> bytes:
    return b"".join(pieces(request_id, kind, body))


def decode(line: bytes) -> Frame | None:
    """The frame that ends this line, or None. Noise before its start mark is ignored."""
    line = line[max(0, line.rfind(START)) :].rstrip(END)
    text = line[:-9]
    if not text.startswith(b"~PW") or line[-9:] != _check(crc32(text)):
        return None
    try:
        version, request_id, kind, body = text[3:].split(b" ")
        return Frame(int(version), int(request_id), kind.decode(), a2b_base64(body))
    except ValueError:
        return None
