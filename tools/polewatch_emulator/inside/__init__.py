"""The everyday tier: a Pico's modules, REPL and flash, for MicroPython's unix port."""
