"""How long `--help` and `status` take from the shell, beside mpremote and a bare interpreter.

python -m benchmarks.startup
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from polewatch.device.install import flash_node
from polewatch_emulator.board import Board

_RUNS = 21


def median_s(*arguments: str) -> float:
    times_s = []
    for _ in range(_RUNS):
        began_s = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
        times_s.append(time.perf_counter() - began_s)
    return statistics.median(times_s)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Board(Path(folder), speed=1) as board:
        flash_node(board.port)
        for label, arguments in {
            "python, doing nothing": ("-c", "pass"),
            "mpremote --help": ("-m", "mpremote", "--help"),
            "polewatch --help": ("-m", "polewatch", "--help"),
            "polewatch status, on an emulated node": (
                "-m",
                "polewatch",
                "status",
                "--port",
                board.port,
            ),
        }.items():
            print(f"{median_s(*arguments):.3f} s  {label}")


if __name__ == "__main__":
    main()
