"""A board emulator that runs the unmodified firmware."""
