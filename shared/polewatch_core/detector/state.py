"""Saved state: every number in a tree of objects, in the order of their names, as 32-bit words.

Adding or renaming a field changes the layout, and needs a new STATE_VERSION.
"""

import struct
from array import array
from binascii import crc32

STATE_VERSION = 1
_HEADER = b"PWD" + bytes((STATE_VERSION,))


def _walk(node: object, data: bytearray | bytes, at: int) -> int:
    """Appends to a bytearray; reads from bytes, and returns where it stopped."""
    if isinstance(node, tuple):
        for item in node:
            at = _walk(item, data, at)
    elif isinstance(node, array):
        for index in range(len(node)):
            node[index] = _word(node[index], data, at)
            at += 4
    else:
        for name in sorted(node.__dict__):
            value = getattr(node, name)
            if isinstance(value, (int, bool)):  # in MicroPython a bool is no int
                setattr(node, name, type(value)(_word(value, data, at)))
                at += 4
            else:
                at = _walk(value, data, at)
    return at


def _word(value: int, data: bytearray | bytes, at: int) -> int:
    if isinstance(data, bytearray):
        data.extend(struct.pack("<i", value))
        return value
    return struct.unpack_from("<i", data, at)[0]


def pack(root: object) -> bytes:
    data = bytearray(_HEADER)
    _walk(root, data, 0)
    return bytes(data) + struct.pack("<I", crc32(data))


def unpack(root: object, data: bytes) -> bool:
    """False, with nothing changed, if the data is damaged or from another version."""
    data = bytes(data)
    if len(data) != len(pack(root)) or data[:4] != _HEADER:
        return False
    if data[-4:] != struct.pack("<I", crc32(data[:-4])):
        return False
    _walk(root, data, len(_HEADER))
    return True
