"""An I2C bus: who answers on it, and a data line that can be stuck low."""

from polewatch_emulator.hardware.part import Chip, Part, fill

_CLOCKS_TO_CLEAR = 9


class _Failed(Chip):
    """Acknowledges, but never drives the data line."""

    def read_register(self, now: int, register: int, into: bytearray) -> None:
        fill(into, b"")

    def write_register(self, now: int, register: int, data: bytes) -> None:
        pass


class Bus(Part):
    def __init__(self, sda: int, scl: int, chips: dict) -> None:
        self.sda = sda
        self.scl = scl
        self.chips = chips  # by address
        self.answering = dict(chips)  # changed in place: controllers keep a reference
        self.absent: list = []
        self.failed: list = []
        self.clocks_owed = 0  # above 0: a target holds SDA low. Below 0: for good.

    def set_state(self, now: int, address: int, state: str) -> None:
        if address in self.absent and state != "absent":
            self.chips[address].power_on(now)
        self.absent = [other for other in self.absent if other != address]
        self.failed = [other for other in self.failed if other != address]
        if state == "absent":
            self.absent.append(address)
        elif state == "failed":
            self.failed.append(address)
        self.chips[address].freeze(now, state == "frozen")
        self._refresh()

    def stick(self, clears: bool) -> None:
        self.clocks_owed = _CLOCKS_TO_CLEAR if clears else -1
        self._refresh()

    def free(self) -> None:
        self.clocks_owed = 0
        self._refresh()

    def clock_by_hand(self, now: int, level: int) -> None:
        """A target moves on to its next bit when SCL falls."""
        if not level and self.clocks_owed > 0:
            self.clocks_owed -= 1
            self._refresh()

    def load(self, state: dict) -> None:
        super().load(state)
        self._refresh()

    def _refresh(self) -> None:
        self.answering.clear()
        if not self.clocks_owed:
            for address, chip in self.chips.items():
                if address not in self.absent:
                    self.answering[address] = _Failed() if address in self.failed else chip
