"""`machine.Pin`. There is one object a pin, so its state outlasts a soft reset."""

from micropython import const

from polewatch_emulator.hardware.rig import GPIO_COUNT
from polewatch_emulator.inside.pico import core, rig

_CALL_US = const(5)
_IN = const(0)
_OUT = const(1)
_OPEN_DRAIN = const(2)
_ALT = const(3)
_PULL_UP = const(1)
_PULL_DOWN = const(2)

_pins: dict = {}


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = _IN, _OUT, _OPEN_DRAIN, _ALT
    PULL_UP, PULL_DOWN = _PULL_UP, _PULL_DOWN

    def __new__(cls, gpio: "int | str | Pin", *_: object, **__: object) -> "Pin":
        if isinstance(gpio, Pin):
            return gpio
        number = 25 if gpio == "LED" else gpio
        if not isinstance(number, int) or not 0 <= number < GPIO_COUNT:
            raise ValueError("invalid pin")
        if number not in _pins:
            pin = _pins[number] = object.__new__(cls)
            pin.gpio = number
            pin.mode = _IN
            pin._pull = _PULL_DOWN
            pin._latch = 0
            pin.on_new_mode = None
        return _pins[number]

    def __init__(self, gpio: "int | str | Pin", *arguments: int, **keywords: int) -> None:
        self.gpio: int
        self.on_new_mode: object
        if arguments or keywords:
            self.init(*arguments, **keywords)

    def __repr__(self) -> str:
        return "Pin(GPIO%d)" % self.gpio

    def init(
        self, mode: "int | None" = None, pull: "int | None" = None, *, value: object = None
    ) -> None:
        if value is not None:
            self._latch = 1 if value else 0
        elif mode == _OPEN_DRAIN:
            self._latch = 1
        if mode is not None:
            self.mode = mode
        self._pull = pull  # the rp2 port drops the pull when none is given
        self._drive()
        if self.on_new_mode:
            self.on_new_mode()  # type: ignore[operator]

    def _drive(self) -> None:
        driving = self.mode == _OUT or (self.mode == _OPEN_DRAIN and not self._latch)
        rig.drive(core.now, self.gpio, self._latch if driving else None)

    def value(self, level: object = None) -> "int | None":
        now = core.now = core.now + _CALL_US
        if now >= core.alarm:
            core.service()
            now = core.now
        if level is None:
            mode = self.mode
            if mode == _OUT or (mode == _OPEN_DRAIN and not self._latch):
                return self._latch
            held = rig.sense(now, self.gpio)
            if held is None:
                return 1 if self._pull == _PULL_UP else 0
            return held
        latch = 1 if level else 0
        if latch != self._latch:
            self._latch = latch
            if self.mode == _OUT:
                rig.drive(now, self.gpio, latch)
            else:
                self._drive()
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self._latch)

    high, low = on, off
