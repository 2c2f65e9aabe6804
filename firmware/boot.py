"""Polewatch. Runs after every reset, mpremote's soft reset too, which skips main.py."""

import board
from machine import WDT, Pin

# A soft reset leaves the pins as they were.
for number in (board.SUPPLY_ENABLE, board.RELAY_ENABLE, board.HOLD_PULSE):
    Pin(number, Pin.OUT, value=0)

# Only the main loop feeds it, so a node left at the REPL restarts by itself.
WDT(timeout=8000)

# The host asks the REPL for this name, to tell a stopped node from a blank board.
POLEWATCH_BOOT = "node restarts"
