"""The process that is the microcontroller, from one hard reset to the next."""

import importlib.util
import os
import select
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import polewatch_core
from polewatch_emulator.errors import EmulatorError
from polewatch_emulator.hardware.tether import receive, send
from polewatch_emulator.interpreter import micropython_command

_HEAP = "5M"  # the flash image lives in it, and 64-bit objects are twice a Pico's size
_SILENCE_LIMIT_S = 600
_UF2_MAGIC = b"UF2\n"
_RP2040_FAMILY = (0xE48BFF56).to_bytes(4, "little")


def everyday_command() -> list[str]:
    start = (
        "from polewatch_emulator.inside import native; native.prefer(); "
        "from polewatch_emulator.inside import boot; boot.run()"
    )
    return [*micropython_command(), "-X", f"heapsize={_HEAP}", "-c", start]


def _check_image(uf2: Path) -> None:
    try:
        with uf2.open("rb") as file:
            header = file.read(32)
    except OSError as error:
        raise ValueError(f"Cannot read {uf2}: {error.strerror}. Check the path.") from None
    if not header.startswith(_UF2_MAGIC) or header[28:] != _RP2040_FAMILY:
        raise ValueError(
            f"{uf2} is not a UF2 image for the RP2040. Use MicroPython's image for the "
            "Raspberry Pi Pico (RPI_PICO), not the Pico 2."
        )


def chip_command(uf2: Path) -> list[str]:
    _check_image(uf2)
    if not importlib.util.find_spec("rp2040py"):
        raise EmulatorError("Running a UF2 image needs rp2040py: pip install rp2040py")
    return [sys.executable, "-m", "polewatch_emulator.chip"]


class Process:
    def __init__(self, command: list[str], log: Path) -> None:
        self._log = log
        their_orders, orders = os.pipe()
        reports, their_reports = os.pipe()
        self._orders = os.fdopen(orders, "wb", buffering=0)
        self._reports = os.fdopen(reports, "rb", buffering=0)
        self._answer = select.poll()
        self._answer.register(reports, select.POLLIN)
        roots = [str(Path(file).parents[1]) for file in (__file__, polewatch_core.__file__)]
        try:
            with log.open("wb") as output:
                self._child = subprocess.Popen(
                    [*command, str(their_orders), str(their_reports)],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    pass_fds=(their_orders, their_reports),
                    env={**os.environ, "MICROPYPATH": ":".join(roots), "TZ": "UTC"},
                    cwd="/",
                    start_new_session=True,  # Ctrl-C at the terminal is for the supervisor
                )
        finally:
            os.close(their_orders)
            os.close(their_reports)

    def order(self, message: dict[str, Any], data: bytes = b"") -> tuple[dict[str, Any], bytes]:
        try:
            send(self._orders, message, data)
            if self._answer.poll(1000 * _SILENCE_LIMIT_S):
                return receive(self._reports)
        except (EOFError, BrokenPipeError):
            pass
        self.kill()
        last_words = " ".join(self._log.read_text(errors="replace").strip().splitlines()[-3:])
        raise EmulatorError(
            f"The emulated board's process stopped ({last_words or 'no message'}). "
            f"See {self._log}; if POLEWATCH_MICROPYTHON is set, it must be a standard unix "
            "build of 1.25 or later."
        )

    def interrupt(self) -> None:
        self._child.send_signal(signal.SIGINT)

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        self._orders.close()
        self._reports.close()
