"""A Pico's flash as a block device that wears, tears and can be damaged.

It needs nothing else of the emulator, so tests can use it in a bare MicroPython process.
"""

import vfs

from polewatch_emulator.hardware.part import Dice

BLOCK_SIZE = 4096
BLOCK_COUNT = 352
PAGE_SIZE = 256
# Typical for the Pico's W25Q16JV.
ERASE_US = 45_000
PROGRAM_PAGE_US = 400

_ERASED = b"\xff" * BLOCK_SIZE
_IOCTL_COUNT = 4
_IOCTL_SIZE = 5
_IOCTL_ERASE = 6


class PowerCut(BaseException):
    """Not an Exception, so that the code under test does not catch it."""


class Flash:
    def __init__(self, blocks: int = BLOCK_COUNT) -> None:
        self.data = bytearray(blocks * BLOCK_SIZE)
        self._view = memoryview(self.data)
        for start in range(0, len(self.data), BLOCK_SIZE):
            self._view[start : start + BLOCK_SIZE] = _ERASED
        self.erases = [0] * blocks
        self.operations = 0  # programs and erases
        self.busy_us = 0
        self.power_on()

    def cut_at(self, operation: "int | None", torn: bool = False) -> None:
        """Cuts the power at that program or erase from now, 1 being the next.

        A clean cut comes before the operation changes anything; a torn one leaves it part done.
        """
        self._cut_operation = 0 if operation is None else self.operations + operation
        self._torn = torn

    def power_on(self) -> None:
        self._powered = True
        self.cut_at(None)

    def damage(self, block: int) -> None:
        """Flips one bit in every 32 bytes of a block."""
        dice = Dice(block)
        start = block * BLOCK_SIZE
        for stretch in range(start, start + BLOCK_SIZE, 32):
            self.data[stretch + int(32 * dice.uniform())] ^= 1 << int(8 * dice.uniform())
        self.changed(start, BLOCK_SIZE)

    def snapshot(self) -> bytes:
        return bytes(self.data)

    def restore(self, snapshot: bytes) -> None:
        self._view[:] = snapshot
        self.power_on()

    # What a board adds to a bare chip.

    def changed(self, start: int, size: int) -> None:
        pass

    def spend(self, duration_us: int) -> None:
        self.busy_us += duration_us

    def lose_power(self) -> None:
        self._powered = False
        raise PowerCut

    # MicroPython's block device protocol.

    def readblocks(self, block: int, into: bytearray, offset: int = 0) -> None:
        if not self._powered:
            raise PowerCut
        start = block * BLOCK_SIZE + offset
        into[:] = self._view[start : start + len(into)]

    def writeblocks(self, block: int, data: bytes, offset: "int | None" = None) -> None:
        if offset is None:
            for erased in range(block, block + len(data) // BLOCK_SIZE):
                self._erase(erased)
        self._program(block * BLOCK_SIZE + (offset or 0), data)

    def ioctl(self, request: int, argument: int) -> int:
        if request == _IOCTL_ERASE:
            self._erase(argument)
        if request == _IOCTL_COUNT:
            return len(self.erases)
        return BLOCK_SIZE if request == _IOCTL_SIZE else 0

    def _is_cut(self) -> bool:
        if not self._powered:
            raise PowerCut
        self.operations += 1
        if self.operations == self._cut_operation and not self._torn:
            self.lose_power()
        return self.operations == self._cut_operation

    def _erase(self, block: int) -> None:
        start = block * BLOCK_SIZE
        cut = self._is_cut()
        self.erases[block] += 1
        if cut:
            # All cells of a block erase together, so a torn erase leaves bits set all over it.
            dice = Dice(self.operations)
            progress = dice.uniform()
            for index in range(start, start + BLOCK_SIZE):
                if dice.uniform() < progress:
                    self.data[index] |= int(256 * dice.uniform())
        else:
            self._view[start : start + BLOCK_SIZE] = _ERASED
        self.changed(start, BLOCK_SIZE)
        if cut:
            self.lose_power()
        self.spend(ERASE_US)

    def _program(self, start: int, data: bytes) -> None:
        cut = self._is_cut()
        if cut:
            dice = Dice(self.operations)
            last = int(len(data) * dice.uniform())
            data = bytes(data[:last]) + bytes((data[last] | int(256 * dice.uniform()),))
        size = len(data)
        if bytes(self._view[start : start + size]) == _ERASED[:size]:
            self._view[start : start + size] = data
        else:  # programming can only clear bits
            for index in range(size):
                self.data[start + index] &= data[index]
        self.changed(start, size)
        if cut:
            self.lose_power()
        self.spend(PROGRAM_PAGE_US * ((size + PAGE_SIZE - 1) // PAGE_SIZE))


def mount(flash: Flash, path: str = "/") -> bool:
    """Mounts as the rp2 port does at boot, which formats what it cannot mount. True if it did."""
    try:
        vfs.umount(path)
    except OSError:
        pass
    formatted = False
    device: vfs.AbstractBlockDev = flash  # type: ignore[assignment]  # a base class in stubs only
    try:
        filesystem = vfs.VfsLfs2(device, progsize=PAGE_SIZE)
    except OSError:
        vfs.VfsLfs2.mkfs(device, progsize=PAGE_SIZE)
        filesystem = vfs.VfsLfs2(device, progsize=PAGE_SIZE)
        formatted = True
    vfs.mount(filesystem, path)
    return formatted
