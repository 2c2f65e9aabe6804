"""Keeps time passing while the firmware spins in a loop that touches no hardware."""

import _thread
import select
import time

from polewatch_emulator.inside.pico import core, orders, quit_now, tether

# Of this computer's processor time. A Pico would need far longer than any watchdog allows.
_SPINNING_AFTER_S = 0.25
_LOOK_EVERY_MS = 50
_LONGEST_SLICE_US = 3_600_000_000

_processor_s = time.clock  # type: ignore[attr-defined]  # only the unix port has it


def start() -> None:
    _thread.start_new_thread(_watch, ())


def _watch() -> None:
    hang_up = select.poll()
    hang_up.register(orders, select.POLLHUP)
    seen_us, seen_at_s = core.now, _processor_s()
    while True:
        for _ in hang_up.ipoll(_LOOK_EVERY_MS):
            quit_now()  # the supervisor has died
        if core.now != seen_us or core.is_talking():
            seen_us, seen_at_s = core.now, _processor_s()
        elif _processor_s() - seen_at_s > _SPINNING_AFTER_S:
            _pass_time()
            seen_us, seen_at_s = core.now, _processor_s()


def _pass_time() -> None:
    """Stands in for the main thread until that touches the clock again or is interrupted."""
    slice_us = 10_000
    while True:
        until = core.now + slice_us
        while core.now < until and not core.interrupted:
            core.now = max(core.now, min(until, core.next_event_us()))
            core.handle_events(until)
        if core.interrupted:
            core.interrupted = False
            tether.report("interrupt")  # only a signal can break into the loop
            core.exchange(0)
            return
        seen_us = core.now
        time.sleep_ms(2)
        if core.now != seen_us:
            return
        slice_us = min(2 * slice_us, _LONGEST_SLICE_US)
