"""stdin and stdout over the USB port, with the rp2 port's treatment of line ends."""

import builtins
import io
import sys

from polewatch_emulator.inside.pico import core

_real_print = builtins.print
_EMULATOR_FRAME = "polewatch_emulator/"


def _bytes(data: object) -> bytes:
    return data.encode() if isinstance(data, str) else bytes(data)  # type: ignore[call-overload]


class RawStream(io.IOBase):
    def read(self, size: int = -1) -> bytes:
        return core.read(size if size >= 0 else sys.maxsize)

    def readinto(self, into: bytearray, size: int = sys.maxsize) -> int:
        size = min(size, len(into))
        into[:size] = RawStream.read(self, size)
        return size

    def readline(self) -> bytes:  # type: ignore[override]
        line = b""
        while not line.endswith(b"\n"):
            line += core.read(1)
        return line

    def write(self, data: bytes, *span: int) -> int:
        """As for every MicroPython stream, `span` is a length, or an offset and a length."""
        data = _bytes(data)
        if span:
            data = data[span[0] :][: span[1]] if len(span) == 2 else data[: span[0]]
        done = core.write(data)
        # The stream layer tries the rest again, until one attempt takes nothing.
        while 0 < done < len(data):
            more = core.write(data[done:])
            if not more:
                break
            done += more
        return done


class TextStream(io.IOBase):
    buffer = RawStream()

    def read(self, size: int = -1) -> str:
        return self.buffer.read(size).replace(b"\r", b"\n").decode()

    def readinto(self, into: bytearray) -> int:
        into[:] = core.read(len(into)).replace(b"\r", b"\n")
        return len(into)

    def readline(self) -> str:  # type: ignore[override]
        line = b""
        while not line.endswith(b"\n"):
            line += core.read(1).replace(b"\r", b"\n")
        return line.decode()

    def write(self, text: object) -> int:
        data = _bytes(text)
        core.write(data.replace(b"\n", b"\r\n"))
        return len(data)


stdin, stdout, stderr = TextStream(), TextStream(), TextStream()


def print_to_port(*values: object, sep: str = " ", end: str = "\n", file: object = stdout) -> None:
    _real_print(*values, sep=sep, end=end, file=file)  # type: ignore[call-overload]


def print_exception(error: BaseException, file: TextStream = stdout) -> None:
    text = io.StringIO()
    sys.print_exception(error, text)
    lines = text.getvalue().split("\n")
    file.write("\n".join(line for line in lines if _EMULATOR_FRAME not in line))
