"""The laptop's end of the RP2040's USB serial port."""

from collections.abc import Callable
from typing import Any

from rp2040py.usb.cdc import USBCDC

_INPUT_BUFFER = 1024
_PACKET_US = 53  # full-speed USB fits 19 bulk packets in a millisecond


class UsbHost:
    """Offers a packet only when it has one.

    rp2040py's own host answers every 10 us with an empty packet, so the chip never sleeps.
    """

    def __init__(self, controller: Any, on_output: Callable[[], None]) -> None:
        self.output = bytearray()
        self._input = b""
        self._asked: tuple[int, int] | None = None
        self._controller = controller
        self._on_output = on_output
        cdc = USBCDC(controller)
        cdc.on_serial_data = self._collect
        self._control_read = controller.on_endpoint_read
        controller.on_endpoint_read = self._read
        controller.read_delay_microseconds = controller.write_delay_microseconds = _PACKET_US

    @property
    def input_room(self) -> int:
        return _INPUT_BUFFER - len(self._input)

    def take_output(self) -> bytes:
        output, self.output = bytes(self.output), bytearray()
        return output

    def send(self, data: bytes) -> None:
        self._input += data
        if self._asked and self._input:
            (endpoint, size), self._asked = self._asked, None
            packet, self._input = self._input[:size], self._input[size:]
            self._controller.endpoint_read_done(endpoint, packet)

    def _read(self, endpoint: int, size: int) -> None:
        if endpoint:
            self._asked = (endpoint, size)
            self.send(b"")
        else:
            self._control_read(endpoint, size)

    def _collect(self, data: bytes | bytearray) -> None:
        if data and not self.output:
            self._on_output()
        self.output += data
