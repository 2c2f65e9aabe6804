"""The two ways a command fails. A message names the cause and the cure."""


class PolewatchError(Exception):
    exit_code = 1


class InputError(PolewatchError):
    """A bad file, value or flag."""

    exit_code = 2


class DeviceError(PolewatchError):
    """A board, port or disk that failed."""
