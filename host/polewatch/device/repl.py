"""Files on a board through mpremote's raw REPL, with the node's watchdog kept fed meanwhile."""

import ast
import binascii
import hashlib
import io
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from polewatch.device.port import PortMissingError, open_port, patience
from polewatch.errors import DeviceError

_CHUNK_BYTES = 2048
_ENTER_ATTEMPTS = 3

# Every call feeds the watchdog that our boot.py started. If this laptop dies, nothing does, and
# the node restarts by itself.
_HELPERS = """
import os, machine, hashlib, binascii
feed = machine.WDT(timeout=8000).feed if "POLEWATCH_BOOT" in globals() else lambda: None
def chunks(path):
    with open(path, "rb") as source:
        while chunk := source.read(1024):
            feed()
            yield chunk
def sha(path, skip=0):
    hashed = hashlib.sha256()
    try:
        for chunk in chunks(path):
            hashed.update(chunk[skip:])
            skip = 0
    except OSError:
        return None
    return hashed.digest().hex()
def whole(bundle):
    digest = sha(bundle, 36)
    if digest is None:
        return False
    with open(bundle, "rb") as source:
        return source.read(36)[4:].hex() == digest
def copy(old, new):
    with open(new, "wb") as target:
        for chunk in chunks(old):
            target.write(chunk)
"""


class _Transport(SerialTransport):
    """mpremote's transport, whose timeouts are fixed, with ours stretched to suit the port."""

    def __init__(self, port: str) -> None:
        self._patience = patience(port)
        super().__init__(port, timeout=10 * self._patience)

    def read_until(self, least: int, ending: bytes, timeout: float = 10, **options: Any) -> bytes:
        if options.get("timeout_overall"):
            options["timeout_overall"] *= self._patience
        return super().read_until(least, ending, timeout * self._patience, **options)


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        transport.exec(_HELPERS)

    def run(self, code: str) -> bytes:
        return self._transport.exec(f"feed()\n{code}")

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").decode())

    def holds(self, name: str, content: bytes) -> bool:
        return self.value(f"sha({name!r})") == hashlib.sha256(content).hexdigest()

    def remove(self, *names: str) -> None:
        self.run(f"for n in {names!r}:\n if n in os.listdir(): os.remove(n)")

    def upload(self, name: str, content: bytes, sent: Callable[[int], None]) -> None:
        self.run(f"f = open({name!r}, 'wb')")
        for start in range(0, len(content), _CHUNK_BYTES):
            chunk = content[start : start + _CHUNK_BYTES]
            self.run(f"f.write(binascii.a2b_base64({binascii.b2a_base64(chunk)!r}))")
            sent(len(chunk))
        self.run("f.close()")

    def rename_if_whole(self, temporary: str, name: str, content: bytes) -> None:
        if not self.holds(temporary, content):
            self.remove(temporary)
            raise DeviceError(
                f"{name} arrived damaged, so it was not installed. Flash with another cable."
            )
        self.run(f"os.rename({temporary!r}, {name!r})")

    def restart(self) -> None:
        self._transport.exec_raw_no_follow("machine.reset()")
        # Until the port has gone, a new connection could still reach the old REPL.
        with suppress(OSError):
            self._transport.read_until(1, b"\x04", timeout=1)


def _enter(port: str) -> SerialTransport:
    open_port(port).close()  # mpremote hides why a port does not open
    for attempt in range(_ENTER_ATTEMPTS):
        transport = None
        try:
            transport = _Transport(port)
            time.sleep(0.15 * patience(port))  # the node takes this call only on a line at rest
            with redirect_stdout(io.StringIO()):
                transport.enter_raw_repl(soft_reset=True, timeout_overall=5)
            return transport
        except (TransportError, OSError):
            # A stopped node's watchdog may have fired just then.
            if transport:
                transport.serial.close()
            time.sleep(attempt + 1)
    raise PortMissingError(
        f"the device on {port} does not answer as MicroPython. Check the port; for a blank Pico, "
        "hold BOOTSEL while plugging it in and run `polewatch flash --uf2 FILE`."
    )


@contextmanager
def raw_repl(port: str) -> Iterator[Repl]:
    transport = _enter(port)
    try:
        yield Repl(transport)
    except TransportExecError as error:
        said = error.error_output.strip().splitlines()[-1]
        full = "28" in said or "ENOSPC" in said
        cure = "Remove files that are not Polewatch's from it" if full else "Try again"
        raise DeviceError(
            f"the board failed while flashing ({'its flash is full' if full else said}). "
            f"{cure}. Its log, settings and old firmware are as they were."
        ) from None
    except (TransportError, OSError, SyntaxError, ValueError):
        raise DeviceError(
            f"lost {port} while flashing. The node restarts with its old firmware or the new one; "
            "check the cable and flash again."
        ) from None
    finally:
        with suppress(OSError):
            transport.serial.close()
