"""The board process of the chip tier. Its arguments are the supervisor's two pipes."""

import os
import sys

from polewatch_emulator.chip.pico import Pico
from polewatch_emulator.hardware.tether import Tether

if __name__ == "__main__":
    orders = os.fdopen(int(sys.argv[1]), "rb", buffering=0)
    reports = os.fdopen(int(sys.argv[2]), "wb", buffering=0)
    Pico(Tether(orders, reports, lambda: os._exit(1))).run()
