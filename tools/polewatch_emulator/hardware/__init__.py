"""Everything around the microcontroller. Runs on MicroPython and CPython, as both tiers use it.

Time is an integer count of Unix microseconds, passed in by the caller. Parts are lazy: each works
out what has happened since it was last asked, so idle time costs nothing.
"""
