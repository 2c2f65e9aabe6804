"""Finding and opening the serial port, with a cure for each way that fails."""

import errno
import time
from pathlib import Path

import serial

from polewatch.errors import DeviceError, InputError

_RASPBERRY_PI_VENDOR = 0x2E8A
_MICROPYTHON_PRODUCT = 0x0005


class PortMissingError(DeviceError):
    """No such port now; a board that is restarting comes back within seconds."""


def attached_boards() -> list[str]:
    from serial.tools import list_ports

    wanted = (_RASPBERRY_PI_VENDOR, _MICROPYTHON_PRODUCT)
    return sorted(port.device for port in list_ports.comports() if (port.vid, port.pid) == wanted)


def find_port(port: str | None) -> str:
    if port:
        return port
    boards = attached_boards()
    if not boards:
        raise PortMissingError(
            "no board found. Plug the node in with a USB data cable, or name it with --port. "
            "A blank Pico needs `polewatch flash --uf2 FILE` first."
        )
    if len(boards) > 1:
        raise InputError(f"several boards are attached ({', '.join(boards)}). Choose with --port.")
    return boards[0]


def open_port(port: str) -> serial.Serial:
    try:
        return serial.serial_for_url(port, 115200, timeout=0.05, write_timeout=5, exclusive=True)
    except ValueError as error:
        raise InputError(f"{port} is not a port ({error}). Try /dev/ttyACM0 or COM3.") from None
    except OSError as error:
        raise _explain(port, error) from None


def _explain(port: str, error: OSError) -> DeviceError:
    # Windows reports a port that is in use as "access denied", and only in the text.
    if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return DeviceError(
            f"{port} is busy. Close the program that has it open (another polewatch, mpremote, "
            "Thonny or a terminal) and try again."
        )
    if error.errno in (errno.EACCES, errno.EPERM):
        return DeviceError(
            f"no permission to open {port}. On Linux, run `sudo usermod -aG dialout $USER` "
            "and log in again."
        )
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return PortMissingError(
            f"there is no port {port}. Check the cable, or leave out --port to find the board."
        )
    return PortMissingError(f"cannot open {port} ({error}). Check the cable and the port's name.")


def true_time_s(port: str) -> float:
    """This laptop's Unix time, or a simulated one where `<port>.clock` keeps it."""
    try:
        simulated_s, written_s = map(float, Path(f"{port}.clock").read_text().split())
    except (OSError, ValueError):
        return time.time()
    return simulated_s + time.time() - written_s


def patience(port: str) -> int:
    """A factor on every timeout: 1, or what a slowly emulated chip asks in `<port>.patience`."""
    try:
        return int(Path(f"{port}.patience").read_text())
    except (OSError, ValueError):
        return 1
