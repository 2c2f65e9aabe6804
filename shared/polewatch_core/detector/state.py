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
        return at
    is_array = isinstance(node, array)
    fields = node if is_array else node.__dict__
    for key in range(len(fields)) if is_array else sorted(fields):  # type: ignore[arg-type]
        value = fields[key]  # type: ignore[index]
        if not isinstance(value, (int, bool)):
            at = _walk(value, data, at)
            continue
        if isinstance(data, bytearray):
            data.extend(struct.pack("<i", value))
        else:
            value = type(value)(struct.unpack_from("<i", data, at)[0])
            if is_array:
                fields[key] = value  # type: ignore[index]
            else:
                setattr(node, key, value)
        at += 4
    return at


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
