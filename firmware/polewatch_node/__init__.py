"""The node: drivers, main loop, log on flash and USB link. MicroPython only."""
