"""The friendly and the raw REPL. The friendly one has no history, completion or auto-indent."""

import sys

from polewatch_emulator.inside.pico import MACHINE, core
from polewatch_emulator.inside.stdio import print_exception, stdout

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E = b"\x01", b"\x02", b"\x03", b"\x04", b"\x05"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_PASTE_WINDOW = 128


def read_line(control_keys: tuple = (_CTRL_C,)) -> bytes:
    """An echoed line, or one of the control keys. Only Ctrl-C counts in the middle of a line."""
    line = b""
    while True:
        key = core.read(1)
        if key == b"\r":
            core.write(b"\r\n")
            return line
        if key in control_keys and (key == _CTRL_C or not line):
            return key
        if key in (b"\x08", b"\x7f"):
            core.write(b"\x08\x1b[K" if line else b"")
            line = line[:-1]
        elif b" " <= key <= b"~":
            core.write(key)
            line += key


def _is_unfinished(source: bytes) -> bool:
    lines = source.split(b"\n")
    if (
        sum(
            source.count(a) - source.count(b) for a, b in ((b"(", b")"), (b"[", b"]"), (b"{", b"}"))
        )
        > 0
    ):
        return True
    keyword = lines[0].replace(b":", b" ").split(b" ")[0]
    compound = keyword in (b"if", b"while", b"for", b"try", b"with", b"def", b"class")
    return bool(lines[-1].strip()) and (
        compound or source.startswith(b"@") or source.endswith(b"\\")
    )


class Repl:
    """SystemExit out of any method is a soft reset, which keeps the mode."""

    def __init__(self) -> None:
        self.raw = False
        self.names: dict = {}

    def execute(self, source: bytes, name: str = "<stdin>", mode: str = "exec") -> bool:
        """Runs code as the board does: Ctrl-C is live, and an exception is printed."""
        failure: BaseException | None = None
        core.at_repl = False
        core.interrupt_char = _CTRL_C[0]
        try:
            exec(compile(source, name, mode), self.names)
        except BaseException as error:
            failure = error
        core.interrupt_char = -1
        core.interrupted = False
        core.at_repl = True
        framed = self.raw and name == "<stdin>"
        core.write(_CTRL_D if framed else b"")
        if failure is not None and not isinstance(failure, SystemExit):
            print_exception(failure)
        core.write(_CTRL_D if framed else b"")
        if isinstance(failure, SystemExit):
            raise failure
        return failure is None

    def serve(self) -> None:
        core.at_repl = True
        while True:
            if self.raw:
                self._serve_raw()
            else:
                self._serve_friendly()

    def _serve_friendly(self) -> None:
        version = ".".join(str(part) for part in sys.implementation.version[:3])
        stdout.write(
            'MicroPython v%s; %s\nType "help()" for more information.\n' % (version, MACHINE)
        )
        while True:
            core.write(b">>> ")
            line = read_line((_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D, _CTRL_E))
            if line == _CTRL_E:
                self._paste()
            elif line in (_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D):
                core.write(b"\r\n")
                if line == _CTRL_D:
                    raise SystemExit
                if line != _CTRL_C:
                    self.raw = line == _CTRL_A
                    return
            elif line:
                self._finish_statement(line)

    def _finish_statement(self, source: bytes) -> None:
        while _is_unfinished(source):
            core.write(b"... ")
            line = read_line()
            if line == _CTRL_C:
                core.write(b"\r\n")
                return
            source += b"\n" + line
        self.execute(source, mode="single")

    def _paste(self) -> None:
        core.write(b"\r\npaste mode; Ctrl-C to cancel, Ctrl-D to finish\r\n=== ")
        source = b""
        while (key := core.read(1)) not in (_CTRL_C, _CTRL_D):
            source += key
            core.write(b"\r\n=== " if key == b"\r" else key)
        core.write(b"\r\n")
        if key == _CTRL_D:
            self.execute(source)

    def _serve_raw(self) -> None:
        core.write(_RAW_BANNER + b">")
        source = bytearray()
        while True:
            key = core.read(1)
            if key == _CTRL_A and len(source) == 2 and source[:1] == _CTRL_E:
                self._raw_paste(source[1:] == b"A")
                core.write(b">")
            elif key == _CTRL_A:
                return
            elif key == _CTRL_B:
                core.write(b"\r\n")
                self.raw = False
                return
            elif key == _CTRL_D:
                core.write(b"OK" if source else b"OK\r\n")
                if not source:
                    raise SystemExit
                self.execute(bytes(source))
                core.write(b">")
            elif key != _CTRL_C:
                source.extend(key)
                continue
            source = bytearray()

    def _raw_paste(self, understood: bool) -> None:
        if not understood:
            core.write(b"R\x00")
            return
        # The window size, then leave to send a second window straight away.
        core.write(b"R\x01" + _PASTE_WINDOW.to_bytes(2, "little") + _CTRL_A)
        source = bytearray()
        while (key := core.read(1)) not in (_CTRL_C, _CTRL_D):
            source.extend(key)
            if len(source) % _PASTE_WINDOW == 0:
                core.write(_CTRL_A)
        core.write(_CTRL_D)
        self.execute(bytes(source) if key == _CTRL_D else b"raise KeyboardInterrupt")
