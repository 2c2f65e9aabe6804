"""The halves of benchmarks that run in MicroPython."""
