"""The bias policy: readings in, two outputs out. It has no clock, pins or files of its own."""

import binascii
import struct

from ..compat import const
from ..setting import SettingError
from . import codes
from .budget import Budget
from .inputs import Inputs
from .night import Night, timed
from .settings import check_bias_settings
from .switch import IDLE, LIVE_V, ON, Switch
from .treatment import Treatment

_VERSION = const(1)
# Version, faults, relay closed, dark by day; Budget.state; Treatment.state. A CRC-32 follows.
_FORMAT = "<BHBB" + "Biiii" + "BBiiBiB"
_SETTLED_STATES = (ON, IDLE)
_REST_MS = const(600_000)
_NOT_KNOWN_TO_BE_NIGHT = codes.SUN_UP | codes.CLOCK_INVALID
FRESH_MS = const(1500)  # the oldest reading that may keep the supply or the relay on


class Policy:
    """After each call, drive `switch.relay` and `switch.supply`, and save `dump()` if `unsaved`.

    The caller clears `unsaved` once the bytes are safe; bias stays off until it has.
    """

    def __init__(self, settings: dict) -> None:
        self.switch = Switch()
        self.budget = Budget()
        self.treatment = Treatment()
        self.blocked = 0  # every reason against bias at the last step
        self.stopped_by = codes.STOPPED  # the reasons that ended the latest use
        self.held_back_by = 0  # the reasons that last stood against a night that had no bias
        self.was_cut_off = False  # the loaded state was saved with the relay closed
        self._night = Night()
        self._rest_ms = 0
        self._dry_ms = -1
        self._drying = True  # a restart must not cut the drying time short
        self.configure(settings)
        self.unsaved = False

    def configure(self, settings: dict) -> None:
        self._configured = True
        try:
            check_bias_settings(settings)
        except SettingError:
            self._configured = False
        self._wet_above_pct = settings["wet_above_pct"]
        self._dry_needed_ms = settings["bias_dry_min"] * 60_000
        self._idle_fresh_ms = settings["sample_s"] * 2000
        for part in (self.switch, self.budget, self.treatment, self._night):
            part.configure(settings)
        self.unsaved = True

    def observe(self, verdict: int, cause: int, recovered: bool, loss_bp: int) -> None:
        """Pass on the detector's view. Repeating it does no harm."""
        if self.treatment.observe(verdict, cause, recovered, loss_bp):
            self.unsaved = True

    def step(self, now: Inputs) -> int | None:
        """Returns the longest wait until the next step in ms, or None for "at the next sample"."""
        switch, night = self.switch, self._night
        state, faults, dark_by_day = switch.state, switch.faults, night.dark_by_day
        idle = state == IDLE
        fresh = now.age_ms <= (self._idle_fresh_ms if idle else FRESH_MS)
        blocked = self._interlocks(now, idle, fresh) | night.step(now)
        wet = self._is_wet(now)
        self._account(now, wet)
        blocked |= self.budget.blocks(wet, idle) | self.treatment.blocks()
        switch.find_faults(now, fresh)
        if switch.faults:
            blocked |= codes.FAULT
        self.blocked = blocked
        if not blocked & _NOT_KNOWN_TO_BE_NIGHT:
            self.held_back_by = 0 if self.budget.used_ms else blocked

        if blocked or state != ON:
            switch.advance(now, not blocked)
        if switch.state != state:
            if idle:
                self.budget.starts += 1
            elif state <= ON and blocked:
                self.stopped_by = blocked
            self._rest_ms = _REST_MS
            # The budget is booked ahead from the start, and settled once nothing is switching.
            if idle or switch.state in _SETTLED_STATES:
                self.unsaved = True
        if switch.faults != faults or night.dark_by_day != dark_by_day:
            self.unsaved = True
        return switch.wait_ms()

    def stop(self) -> None:
        """The caller has opened the relay itself, and is about to exit."""
        if self.switch.state <= ON:
            self.stopped_by = codes.STOPPED
        self.switch.enter(IDLE)
        self.unsaved = True

    def latch(self, fault: int) -> None:
        self.switch.faults |= fault
        self.unsaved = True

    def clear_faults(self) -> None:
        """A fault whose cause is still there latches again."""
        self.switch.faults = 0
        self.unsaved = True

    def _interlocks(self, now: Inputs, idle: bool, fresh: bool) -> int:
        blocked = 0
        if not self._configured:
            blocked |= codes.NOT_CONFIGURED
        if now.door_open:
            blocked |= codes.DOOR_OPEN
        if now.technician:
            blocked |= codes.TECHNICIAN
        if not fresh:
            blocked |= codes.READINGS_STALE
        if now.supply_v is None or now.supply_ua is None:
            blocked |= codes.MONITOR_LOST
        elif idle and abs(now.supply_v) >= LIVE_V:
            blocked |= codes.SUPPLY_LIVE
        if now.wetness_pct is None:
            blocked |= codes.WETNESS_LOST
        if now.hold_lapsed:
            blocked |= codes.LOOP_STALLED
        if self.unsaved:
            blocked |= codes.STATE_UNSAVED
        if idle and self._rest_ms > now.elapsed_ms:
            blocked |= codes.RESTING
        self._rest_ms = max(self._rest_ms - now.elapsed_ms, 0)
        return blocked

    def _is_wet(self, now: Inputs) -> bool:
        wetness = now.wetness_pct
        if wetness is not None and wetness > self._wet_above_pct:
            self._drying = True
            self._dry_ms = -1
        elif self._drying:
            self._dry_ms = timed(self._dry_ms, wetness is not None, now.elapsed_ms)
            self._drying = self._dry_ms < self._dry_needed_ms
        return self._drying

    def _account(self, now: Inputs, wet: bool) -> None:
        budget, state = self.budget, self.switch.state
        if not budget.starts:
            return
        if budget.grow_older(now.elapsed_ms):
            self.unsaved = True
        if state == ON:
            if budget.spend(now.elapsed_ms, max(now.supply_ua or 0, 0), wet):
                self.unsaved = True
        elif state == IDLE and (self._night.day_proven or budget.is_a_day_old()):
            if budget.used_ms:
                self.treatment.count_night(budget.used_pct())
            budget.refill()
            self.unsaved = True

    def dump(self) -> bytes:
        switch = self.switch
        fields = (_VERSION, switch.faults, switch.relay, self._night.dark_by_day)
        fields_after = self.budget.state(switch.state != IDLE) + self.treatment.state()
        data = struct.pack(_FORMAT, *(fields + fields_after))
        return data + struct.pack("<I", binascii.crc32(data))

    def load(self, data: bytes) -> bool:
        """Unreadable state latches a fault, because it may have held one."""
        body = data[:-4]
        if (
            len(body) != struct.calcsize(_FORMAT)
            or body[0] != _VERSION
            or data[-4:] != struct.pack("<I", binascii.crc32(body))
        ):
            self.latch(codes.STATE_LOST)
            return False
        fields = struct.unpack(_FORMAT, body)
        self.switch.faults = fields[1]
        self.was_cut_off = bool(fields[2])
        self._night.dark_by_day = bool(fields[3])
        self.budget.restore(fields[4:9])
        self.treatment.restore(fields[9:])
        self._rest_ms = _REST_MS if self.budget.starts else 0
        self.unsaved = self.was_cut_off or self.treatment.state() != fields[9:]
        return True
