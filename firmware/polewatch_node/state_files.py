"""Small named files that survive a power cut: each comes back old or new, never mixed."""

import json
import os
import struct
from binascii import crc32

_FOLDER = "/state"
_HEADER = "<4sI"
_MAGIC = b"PWS1"


def make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def save(name: str, payload: bytes) -> None:
    make_folder(_FOLDER)
    with open(_FOLDER + "/new", "wb") as file:
        file.write(struct.pack(_HEADER, _MAGIC, crc32(payload)) + payload)
    os.rename(_FOLDER + "/new", _FOLDER + "/" + name)


def load(name: str) -> bytes | None:
    """None if it was never saved; ValueError if it is damaged."""
    try:
        with open(_FOLDER + "/" + name, "rb") as file:
            data = file.read()
    except OSError as error:
        if error.errno == 2:
            return None
        raise ValueError(name)
    if data[:8] != struct.pack(_HEADER, _MAGIC, crc32(data[8:])):
        raise ValueError(name)
    return data[8:]


def save_json(name: str, value: dict) -> None:
    save(name, json.dumps(value).encode())


def load_json(name: str) -> dict | None:
    payload = load(name)
    return None if payload is None else json.loads(payload)
