"""Which sensors work. A failed one is retried for ever, but not at every sample."""

from time import ticks_add, ticks_diff

from micropython import const

from polewatch_core import events

from .journal import Journal

_FAILURES_TO_REPORT = const(3)
_RETRY_MS = const(20_000)


class Health:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.fitted = [True] * len(events.SENSORS)
        self.failures = [0] * len(events.SENSORS)  # in a row, counted up to the report
        self._retry_ms = [0] * len(events.SENSORS)

    def is_due(self, sensor: int, now_ms: int) -> bool:
        return self.fitted[sensor] and (
            self.failures[sensor] < _FAILURES_TO_REPORT
            or not 0 < ticks_diff(self._retry_ms[sensor], now_ms) <= _RETRY_MS
        )

    def failed(self, sensor: int, now_ms: int) -> None:
        self._retry_ms[sensor] = ticks_add(now_ms, _RETRY_MS)
        if self.failures[sensor] < _FAILURES_TO_REPORT:
            self.failures[sensor] += 1
            if self.failures[sensor] == _FAILURES_TO_REPORT:
                self._journal.write(events.SENSOR_FAILED, sensor)

    def recovered(self, sensor: int) -> None:
        if self.failures[sensor] == _FAILURES_TO_REPORT:
            self._journal.write(events.SENSOR_RECOVERED, sensor)
        self.failures[sensor] = 0

    def any_failed(self) -> bool:
        for sensor in range(len(self.fitted)):
            if self.fitted[sensor] and self.failures[sensor] == _FAILURES_TO_REPORT:
                return True
        return False

    def status(self) -> dict[str, str]:
        return {
            name: "absent" if not self.fitted[n] else "failed" if self.failures[n] else "ok"
            for n, name in enumerate(events.SENSORS)
        }
