"""The switching sequence, and the faults that it finds.

state        relay  supply  waits for
IDLE         open   off     a start
PROVING      open   on      the right voltage and polarity, before the string sees any
DISCHARGING  open   off     the output to fall, so that the contact closes without load
CLOSING      closed off     the auxiliary contact
ON           closed on      a reason to stop
UNLOADING    closed off     the current to die, so that the contact opens without load
RELEASING    open   off     the auxiliary contact
"""

from ..compat import const
from . import codes
from .inputs import Inputs
from .settings import healing_sign

IDLE = const(0)
PROVING = const(1)
DISCHARGING = const(2)
CLOSING = const(3)
ON = const(4)
UNLOADING = const(5)
RELEASING = const(6)

STEP_MS = const(700)  # the hold circuit drops the supply 1200 ms after a pulse
SETTLE_MS = const(200)  # for the contact to move, or the current to die
LIVE_V = const(50)
_RISE_MS = const(5000)
_FALL_MS = const(30_000)
_LONGEST_MS = const(86_400_000)


class Switch:
    def __init__(self) -> None:
        self.faults = 0
        self._live_ms = 0
        self.enter(IDLE)

    def configure(self, settings: dict) -> None:
        self._sign = healing_sign(settings)
        self._limit_ua = settings["bias_current_limit_ma"] * 100
        self._min_v = settings["bias_supply_min_v"]
        self._max_v = settings["bias_supply_max_v"]

    def enter(self, state: int) -> None:
        self.state = state
        self.relay = CLOSING <= state <= UNLOADING
        self.supply = state in (PROVING, ON)
        self._state_ms = 0

    def wait_ms(self) -> int | None:
        if self.state == IDLE:
            return None
        if self.supply or self.state == DISCHARGING:
            return STEP_MS
        return SETTLE_MS - self._state_ms

    def find_faults(self, now: Inputs, fresh: bool) -> None:
        self._state_ms = min(self._state_ms + now.elapsed_ms, _LONGEST_MS)
        settled = self._state_ms >= SETTLE_MS
        if self.relay:
            if settled and not now.contact_closed and not now.hold_lapsed:
                self.faults |= codes.CONTACT_DEAD
        elif now.contact_closed and (settled or self.state != RELEASING):
            self.faults |= codes.CONTACT_WELDED
        if not fresh or now.supply_v is None or now.supply_ua is None:
            self._live_ms = 0
        elif self.supply:
            self._live_ms = 0
            self._check_supply(now.supply_v * self._sign, now.supply_ua, now.hold_lapsed)
        elif abs(now.supply_v) < LIVE_V:
            self._live_ms = 0
        elif self._live_ms > _FALL_MS:
            self.faults |= codes.SUPPLY_STUCK_ON
        else:
            self._live_ms += now.elapsed_ms

    def _check_supply(self, healing_v: int, current_ua: int, hold_lapsed: bool) -> None:
        if current_ua > self._limit_ua:
            self.faults |= codes.OVER_CURRENT
        elif healing_v <= -LIVE_V:
            self.faults |= codes.WRONG_POLARITY
        elif healing_v > self._max_v:
            self.faults |= codes.OVER_VOLTAGE
        elif healing_v < self._min_v and self._state_ms >= _RISE_MS and not hold_lapsed:
            self.faults |= codes.NO_VOLTAGE

    def advance(self, now: Inputs, allowed: bool) -> None:
        state = self.state
        settled = self._state_ms >= SETTLE_MS
        if state == UNLOADING:
            if settled:
                self.enter(RELEASING)
        elif state == RELEASING:
            if settled:
                self.enter(IDLE)
        elif not allowed or now.supply_v is None:
            if state != IDLE:
                self.enter(UNLOADING if state == ON else RELEASING)
        elif state == IDLE:
            self.enter(PROVING)
        elif state == PROVING:
            if now.supply_v * self._sign >= self._min_v:
                self.enter(DISCHARGING)
        elif state == DISCHARGING:
            if settled and abs(now.supply_v) < LIVE_V:
                self.enter(CLOSING)
        elif state == CLOSING and settled:
            self.enter(ON)
