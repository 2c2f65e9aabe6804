"""What the parts share: saved state, noise, and an I2C register pointer."""

import math

NEVER = 1 << 61
NACK = 5  # EIO, which the rp2 port raises for a missing acknowledge
NOISE_LENGTH = 1021  # prime, so that no sampling pattern locks onto the table


class Dice:
    """A small generator that gives the same numbers on both interpreters."""

    def __init__(self, seed: int) -> None:
        self._state = (seed * 1_000_003 + 12_345) % 2_147_483_646 + 1
        for _ in range(4):
            self.uniform()

    def uniform(self) -> float:
        self._state = self._state * 48_271 % 2_147_483_647
        return self._state / 2_147_483_647

    def within(self, limit: int) -> int:
        return round((2 * self.uniform() - 1) * limit)

    def normal(self) -> float:
        radius = math.sqrt(-2 * math.log(self.uniform()))
        return radius * math.cos(2 * math.pi * self.uniform())


def _noise_table() -> tuple:
    dice = Dice(1)
    draws = [dice.normal() for _ in range(NOISE_LENGTH)]
    mean = sum(draws) / NOISE_LENGTH
    return tuple(round(1024 * (draw - mean)) for draw in draws)


NOISE = _noise_table()  # standard normal, times 1024


class Part:
    """Attributes that are numbers, text, lists or None are state, and outlive a reset."""

    def dump(self) -> dict:
        return {
            name: value
            for name, value in self.__dict__.items()
            if value is None or isinstance(value, (bool, int, float, str, list))
        }

    def load(self, state: dict) -> None:
        for name, value in state.items():
            setattr(self, name, value)


class Chip(Part):
    """An I2C target. The first byte of a write sets the pointer that a plain read uses."""

    pointer = 0
    frozen = False

    def power_on(self, now: int) -> None:
        self.pointer = 0

    def freeze(self, now: int, frozen: bool) -> None:
        self.frozen = frozen

    def read_register(self, now: int, register: int, into: bytearray) -> None:
        raise NotImplementedError

    def write_register(self, now: int, register: int, data: bytes) -> None:
        raise NotImplementedError

    def read(self, now: int, into: bytearray) -> None:
        self.read_register(now, self.pointer, into)

    def write(self, now: int, data: bytes) -> None:
        if len(data) == 1:
            self.pointer = data[0]
        elif data:
            self.write_register(now, data[0], data[1:])


def fill(into: bytearray, data: bytes) -> None:
    """A read that goes on past the data finds the bus released, so all ones."""
    for index in range(len(into)):
        into[index] = data[index] if index < len(data) else 0xFF
