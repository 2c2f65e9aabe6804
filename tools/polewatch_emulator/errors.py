"""How the emulator fails."""


class EmulatorError(Exception):
    """It cannot start or has stopped. The message names the cause and the cure."""
