"""Finds the MicroPython interpreter."""

import importlib.util
import os
import shutil
import sys

from polewatch_emulator.errors import EmulatorError


def micropython_command() -> list[str]:
    """The command that starts MicroPython's unix port."""
    chosen = os.environ.get("POLEWATCH_MICROPYTHON")
    if chosen:
        if not (found := shutil.which(chosen)):
            raise EmulatorError(
                f"POLEWATCH_MICROPYTHON is {chosen}, which is not a program. "
                "Point it at a build of MicroPython's unix port, or unset it."
            )
        return [found]
    # The wheel's own script is on PATH only while its environment is active.
    if importlib.util.find_spec("micropython_unix"):
        start = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return [sys.executable, "-c", start]
    if found := shutil.which("micropython"):
        return [found]
    raise EmulatorError(
        "The emulator needs MicroPython's unix port, 1.25 or later, and none was found. "
        "Build or install one and set POLEWATCH_MICROPYTHON to it; on Windows, use WSL. "
        "Every command but demo and emulate works without it."
    )
