"""What CPython lacks of MicroPython."""


def const(value: int) -> int:
    """MicroPython's compiler folds `NAME = const(…)` by name alone; CPython calls this."""
    return value
