"""Numbers and lists as they stand in a sentence."""

import math
from collections.abc import Sequence
from itertools import groupby

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_MOST_NAMED = 8


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def number(value: float | None, form: str, unit: str = "") -> str:
    return f"{value:{form}} {unit}".rstrip() if is_known(value) else "-"


def quantity(value: float | None, unit: str, digits: int = 3) -> str:
    """With an SI prefix: 1240 and "Ω" give "1.24 kΩ"."""
    if value is None or not math.isfinite(value):
        return "-"
    rounded = f"{value:.{digits - 1}e}"
    power = int(rounded.partition("e")[2]) // 3 * 3
    if power not in _PREFIXES:
        return f"{value:.{digits}g} {unit}"
    return f"{float(rounded) / 10**power:g} {_PREFIXES[power]}{unit}"


def listed(words: Sequence[str]) -> str:
    if len(words) > _MOST_NAMED:
        words = [*words[: _MOST_NAMED - 1], f"{len(words) - _MOST_NAMED + 1} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def modules(positions: Sequence[int]) -> str:
    """Such as "modules 2 to 10 and 12"."""
    words = []
    for _, pairs in groupby(enumerate(positions), lambda pair: pair[1] - pair[0]):
        run = [str(position) for _, position in pairs]
        words += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f"module{'s' * (len(positions) > 1)} {listed(words)}"
