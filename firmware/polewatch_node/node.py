"""The main loop: sample, guard the relay, log, and sleep on the USB link."""

import gc
import io
import sys
from time import ticks_add, ticks_diff, ticks_ms

import board
import machine
from micropython import const

from polewatch_core import events, states
from polewatch_core.segment import round_as_logged

from . import panel, saved_settings, state_files
from .bias_control import BiasControl
from .clock import Clock
from .drivers.bus import Bus
from .drivers.ds3231 import DS3231
from .health import Health
from .interval_folder import IntervalFolder
from .journal import Journal
from .link import Link
from .log import Log
from .marks import Marks
from .requests import answer
from .sampler import Sampler
from .watch import Watch

_WATCHDOG_MS = const(8_000)
_LONGEST_SLEEP_MS = const(7_000)
_QUICK_SAMPLE_MS = const(700)
_ATTENDED_SAMPLE_MS = const(1_000)


class Node:
    def __init__(self, build: str, confirm_update: object, fell_back: bool) -> None:
        self.build = build
        self.confirm_update = (
            confirm_update  # the launcher's function, while this build is on trial
        )
        self.feed = machine.WDT(timeout=_WATCHDOG_MS).feed
        self.settings, settings_lost = saved_settings.load()
        marks = Marks()
        self.log = Log(marks)
        self.feed()
        self._earth_bus = Bus(board.EARTH_BUS)
        self.clock = Clock(DS3231(self._earth_bus), marks, self.log.last_minute(marks.clock_run))
        clock_event = self.clock.start()
        self.journal = journal = Journal(self.log, self.clock)
        self.feed()
        journal.write(events.STARTED, int(machine.reset_cause() != machine.PWRON_RESET))
        if clock_event is not None:
            journal.write(clock_event, 0, self.clock.step_s)
        if fell_back:
            journal.write(events.FIRMWARE_FELL_BACK)
        for name, lost in (("settings", settings_lost), ("marks", marks.lost)):
            if lost:
                journal.write(events.STATE_LOST, events.STATE_FILES.index(name))
        journal.write_log_notices()
        self.fell_back = fell_back
        self.health = Health(journal)
        self.sampler = Sampler(self._earth_bus, self.health, self.settings)
        self.watch = Watch(self.log, journal, marks, self.settings)
        self.panel = panel.Panel()
        self.link = Link()
        self.bias = BiasControl(
            self.settings,
            self.sampler.sample,
            self.clock,
            self.watch,
            self.panel,
            self.link,
            journal,
        )
        self._folder = IntervalFolder()
        self._converting = self._full = False
        self._started_ms = self._sample_due_ms = self._full_due_ms = ticks_ms()
        self.begin_interval()

    def loop(self) -> None:
        feed, link, bias, lamp = self.feed, self.link, self.bias, self.panel
        mirror = self.log.mirror
        while True:
            feed()
            now_ms = ticks_ms()
            wait_ms = ticks_diff(self._sample_due_ms, now_ms)
            if wait_ms <= 0:
                wait_ms = self.sample_step(now_ms)
            elif bias.watching:
                wait_ms = min(wait_ms, bias.step(now_ms, False))
            if self.watch.behind:
                self.watch.catch_up()
                wait_ms = 0
            elif mirror.waiting:
                mirror.step()
                wait_ms = 0
            if bias.closed:
                lamp.light(True)
            elif lamp.door_open() or lamp.usb_powered():
                wait_ms = min(wait_ms, lamp.blink(self._blink_code(), now_ms))
            elif lamp.lit:
                lamp.light(False)
            request = link.wait(wait_ms if wait_ms < _LONGEST_SLEEP_MS else _LONGEST_SLEEP_MS)
            if request:
                now_ms = ticks_ms()
                self.clock.advance(now_ms)
                bias.step(now_ms, False)  # the relay first: a request can take a while
                answer(self, request)
                self._plan_next_sample()

    def sample_step(self, now_ms: int) -> int:
        """Start or finish a sample. Returns the milliseconds until the loop is needed again."""
        self.clock.advance(now_ms)
        fresh = self._converting
        if fresh:
            self._converting = False
            self.sampler.finish(now_ms)
            if self._full:
                self._folder.add(self.sampler.sample)
        else:
            self._start_sample(now_ms)
        bias_wait_ms = self.bias.step(ticks_ms(), fresh)
        self._plan_next_sample()
        return max(0, min(bias_wait_ms, ticks_diff(self._sample_due_ms, ticks_ms())))

    def begin_interval(self) -> None:
        """After anything that breaks the series: a start, new settings, a changed clock."""
        self._folder.begin(self.clock.minute, self.settings["interval_min"], False)
        self._converting = False
        self._sample_due_ms = self._full_due_ms = ticks_ms()

    def close_interval(self) -> None:
        row = self._folder.close(self.clock.minute)
        if row:
            self.journal.stamp(row)
            self.bias.take_dose(row)
            round_as_logged(row)
            self.watch.record(row)
            self.journal.write_log_notices()

    def confirm(self) -> None:
        """This build has shown that it works: keep it."""
        if callable(self.confirm_update):
            self.confirm_update()
            self.confirm_update = None
            self.journal.write(events.FIRMWARE_UPDATED)

    def _start_sample(self, now_ms: int) -> None:
        full = ticks_diff(self._full_due_ms, now_ms) <= 0
        self._check_clock(now_ms, full)
        clock, folder = self.clock, self._folder
        if full and clock.minute >= folder.end_minute:
            if self.bias.watching:
                self.bias.step(now_ms, False)  # a fresh hold pulse before the flash stalls us
            self.close_interval()
            folder.begin(clock.minute, self.settings["interval_min"], True)
            if not folder.partial:
                self.confirm()
        if full:
            # On multiples of the period, so that every interval gets the same samples.
            period_s = self.settings["sample_s"]
            ahead_s = period_s - (clock.minute % 1440 * 60 + clock.second) % period_s
            self._full_due_ms = ticks_add(clock.second_began_ms, ahead_s * 1000)
        self._started_ms = ticks_ms()
        self._full, self._converting = full, True
        conversion_ms = self.sampler.start(self._started_ms, full)
        self._sample_due_ms = ticks_add(ticks_ms(), conversion_ms)

    def _plan_next_sample(self) -> None:
        if self._converting:
            return
        self._sample_due_ms = self._full_due_ms
        if self.bias.watching or self.link.talking:
            period_ms = _QUICK_SAMPLE_MS if self.bias.watching else _ATTENDED_SAMPLE_MS
            quick_ms = ticks_add(self._started_ms, period_ms)
            if ticks_diff(quick_ms, self._full_due_ms) < 0:
                self._sample_due_ms = quick_ms

    def _check_clock(self, now_ms: int, full: bool) -> None:
        clock, health = self.clock, self.health
        if health.failures[events.SENSOR_CLOCK] and not health.is_due(events.SENSOR_CLOCK, now_ms):
            return
        try:
            if not full:
                clock.glance()
                return
            event = clock.check()
        except OSError:
            health.failed(events.SENSOR_CLOCK, now_ms)
            self._earth_bus.clear()
            return
        health.recovered(events.SENSOR_CLOCK)
        if event is not None:
            self.close_interval()
            clock.accept_break()
            self.journal.write(event, 0, clock.step_s if event == events.CLOCK_JUMPED else 0)
            self.begin_interval()

    def _blink_code(self) -> int:
        if self.bias.faulted or self.health.any_failed() or not self.clock.sure:
            return panel.FAULT
        return panel.PID if self.watch.detector.verdict == states.PID else panel.HEALTHY


def run(build: str, confirm_update: object, fell_back: bool) -> None:
    """Returns only by an exception, with the relay open. The watchdog then restarts the node."""
    node = Node(build, confirm_update, fell_back)
    gc.collect()
    try:
        node.loop()
    except BaseException as error:
        node.bias.shut_down()
        node.clock.advance(ticks_ms())
        failed = not isinstance(error, KeyboardInterrupt)
        node.journal.write(events.STOPPED, int(failed))
        if failed:
            text = io.StringIO()
            sys.print_exception(error, text)
            state_files.save("last_error", text.getvalue()[-400:].encode())
            raise
        node.close_interval()
        node.feed()
