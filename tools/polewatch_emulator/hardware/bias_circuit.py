"""The hold circuit, the high-voltage relay and the bias supply."""

from polewatch_core.compat import const
from polewatch_emulator.hardware.field import STRING_PS, WET_ABOVE_PPM, WETNESS_PPM, Field
from polewatch_emulator.hardware.part import NEVER, Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RELAY_HOLD_US = const(1_500_000)
_SUPPLY_HOLD_US = const(1_200_000)
# Assumed: no relay or supply has been chosen.
_OPERATE_US = const(15_000)
_RELEASE_US = const(10_000)
_CURRENT_LIMIT_NA = const(10_000_000)


class BiasCircuit(Part):
    """Reports "contact" (time, closed, under load), "supply" (time, volts) and "bias" (start,
    length, volts)."""

    def __init__(self, field: Field, report: "Callable") -> None:
        self._field = field
        self._report = report
        self.contact = "ok"
        self.supply = "ok"
        self.supply_v = 600
        self.extra_load_ma = 0.0
        self.pulse_stuck: int | None = None

        self.closed = False
        self.output_v = 0  # on the supply's side of the contact
        self.string_v = 0
        self.due_us = NEVER  # when something next changes by itself
        self.bias_us = 0
        self.charge_c = 0.0
        self.wet_charge_c = 0.0

        self._relay_enabled = self._supply_enabled = 0
        self._relay_until_us = self._supply_until_us = NEVER  # NEVER: that half is not triggered
        self._moves_us = NEVER
        self._extra_load_na = 0
        self._counted_us = 0

    def pulse(self, now: int, level: int) -> None:
        if not level or self.pulse_stuck is not None:
            return
        if now >= self.due_us:
            self.settle(now)
        holding = self._relay_until_us != NEVER and self._supply_until_us != NEVER
        if holding and self._moves_us == NEVER:
            # Steady bias, by far the commonest case: only the two holds move.
            self._relay_until_us = now + _RELAY_HOLD_US
            self.due_us = self._supply_until_us = now + _SUPPLY_HOLD_US
        elif self._relay_enabled or self._supply_enabled:
            if self._relay_enabled:
                self._relay_until_us = now + _RELAY_HOLD_US
            if self._supply_enabled:
                self._supply_until_us = now + _SUPPLY_HOLD_US
            self.update(now)

    # On a 74HC423, releasing the clear input does not trigger: that takes a new edge.
    def enable_relay(self, now: int, level: int) -> None:
        self.settle(now)
        self._relay_enabled = level
        if not level:
            self._relay_until_us = NEVER
            self.update(now)

    def enable_supply(self, now: int, level: int) -> None:
        self.settle(now)
        self._supply_enabled = level
        if not level:
            self._supply_until_us = NEVER
            self.update(now)

    def current_na(self, now: int) -> int:
        volts = self.string_v
        if not volts:
            return 0
        current_na = (volts if volts > 0 else -volts) * self._field.row(now)[STRING_PS] // 1000
        current_na += self._extra_load_na
        return current_na if current_na < _CURRENT_LIMIT_NA else _CURRENT_LIMIT_NA

    def settle(self, now: int) -> None:
        while self.due_us <= now:
            moment = self.due_us
            if self._supply_until_us == moment:
                self._supply_until_us = NEVER
            if self._relay_until_us == moment:
                self._relay_until_us = NEVER
            if self._moves_us == moment:
                self._moves_us = NEVER
                self.closed = not self.closed
                self._report("contact", moment, self.closed, self.output_v != 0)
            self.update(moment)

    def update(self, now: int) -> None:
        """Works out the outputs after a change of a hold, the contact or a fault."""
        self.count_charge(now)
        if self.contact == "welds" and self.closed:
            self.contact = "welded"
        energised = self._relay_until_us != NEVER
        wants_closed = self.contact == "welded" or (energised and self.contact != "dead")
        if wants_closed == self.closed:
            self._moves_us = NEVER
        elif self._moves_us == NEVER:
            self._moves_us = now + (_OPERATE_US if wants_closed else _RELEASE_US)
        enabled = self._supply_until_us != NEVER or self.supply == "stuck_on"
        volts = round(-self.supply_v if self.supply == "reversed" else self.supply_v)
        volts = volts if enabled and self.supply != "dead" else 0
        if volts != self.output_v:
            self.output_v = volts
            self._report("supply", now, volts)
        self.string_v = self.output_v if self.closed else 0
        self._extra_load_na = round(self.extra_load_ma * 1_000_000)
        self.due_us = min(self._relay_until_us, self._supply_until_us, self._moves_us)

    def count_charge(self, now: int) -> None:
        start = self._counted_us
        self._counted_us = max(start, now)
        if not self.string_v or now <= start:
            return
        self._report("bias", start, now - start, self.string_v)
        self.bias_us += now - start
        field = self._field
        while start < now:
            end = min(now, start + field.step_us - (start - field.start_us) % field.step_us)
            charge_c = self.current_na(start) * 1e-15 * (end - start)
            self.charge_c += charge_c
            if field.row(start)[WETNESS_PPM] > WET_ABOVE_PPM:
                self.wet_charge_c += charge_c
            start = end
