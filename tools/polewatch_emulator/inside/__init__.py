"""The everyday tier: a Pico's modules, REPL and flash, written to run in MicroPython's unix port."""
