"""How much a Pico's flash holds, how it wears, and what one damaged block costs."""

import os

from polewatch_core import events
from polewatch_core.records import DAYS, EVENTS, INTERVALS, DaySummary
from polewatch_core.segment import SegmentReader
from polewatch_emulator.inside.flash import Flash
from polewatch_node import state_files

from .storage_rig import RECORDS_PER_DAY, Rig, power_on, record

_BIAS_SAVES_PER_NIGHT = 48


def installed(bundle_bytes: int) -> tuple[Flash, Rig]:
    """A flash with files the size of an installed firmware's."""
    flash = Flash()
    power_on(flash)
    sizes = {"app": bundle_bytes, "app.old": bundle_bytes, "main.py": 3000, "boot.py": 600}
    for name, size in sizes.items():
        with open(name, "wb") as file:
            file.write(bytes(size))
    rig = Rig(flash)
    rig.change_settings("A1")
    return flash, rig


def add_history(rig: Rig, days: int, events_per_day: int) -> None:
    """The events and daily summaries of earlier years, whose records have long been dropped."""
    for day in range(days):
        summary = DaySummary()
        summary.day = day
        rig.log.append(DAYS, summary)
        for _ in range(events_per_day):
            rig.journal.write(events.BIAS_ON)


def live(rig: Rig, days: int, nightly_bias: bool = False) -> None:
    for _ in range(days):
        for _ in range(RECORDS_PER_DAY):
            rig.append()
        for _ in range(_BIAS_SAVES_PER_NIGHT if nightly_bias else 0):
            state_files.save("bias", bytes(48))
        for _ in range(4 if nightly_bias else 0):
            rig.journal.write(events.BIAS_ON)


def held(rig: Rig, stream: int) -> int:
    status = rig.log.status()[("intervals", "events", "days")[stream]]
    return status["next_seq"] - status["oldest_seq"]


def capacity(bundle_bytes: int, history_days: int, events_per_day: int) -> dict:
    _, rig = installed(bundle_bytes)
    add_history(rig, history_days, events_per_day)
    live(rig, 520)
    return {
        "record_days": held(rig, INTERVALS) // RECORDS_PER_DAY,
        "summary_days": held(rig, DAYS),
        "events": held(rig, EVENTS),
    }


def wear(bundle_bytes: int, years: int) -> dict:
    """The worst block's erases, scaled to 25 years, with bias every night."""
    flash, rig = installed(bundle_bytes)
    live(rig, 365 * years, nightly_bias=True)
    return {
        "worst_block": max(flash.erases) * 25 // years,
        "erases_per_record": sum(flash.erases) / rig.next_seq,
    }


def plain_file_days(bundle_bytes: int) -> int:
    """The peer: the same records as lines of one CSV file, until the disk is full."""
    installed(bundle_bytes)
    seq = 0
    with open("log.csv", "w") as file:
        while seq % RECORDS_PER_DAY or os.statvfs("/")[3] > 2:  # type: ignore[index]
            row = record(seq)
            cells = [row.minute, row.current_ma, row.leakage_na, row.leakage_peak_na]
            cells += row.tap_mv[:2] + [row.wetness_pct, row.temperature_dc, row.humidity_pct]
            file.write(",".join(str(cell) for cell in cells) + "\n")
            seq += 1
    return seq // RECORDS_PER_DAY


def _readable(data: bytes) -> int:
    return sum(1 for _ in SegmentReader(data))


def damage_each_block(flash: Flash, rig: Rig) -> list[dict]:
    """For each block that matters: what was lost with it, and whether a sync can tell."""
    files, image, name = rig.files(), flash.snapshot(), rig.settings["name"]
    results = []
    for block in range(len(flash.erases)):
        flash.restore(image)
        flash.damage(block)
        try:
            after = Rig(flash)
            left = after.files()
        except OSError:
            results.append({"block": block, "unusable": True})
            continue
        hit = [key for key, data in files.items() if not left.get(key, b"").startswith(data)]
        lost = sum(_readable(files[key]) - _readable(left.get(key, b"")) for key in hit)
        if hit or after.settings["name"] != name:
            results.append(
                {
                    "block": block,
                    "segments": len(hit),
                    "rows": lost,
                    "formatted": after.formatted,
                    "settings_lost": after.settings["name"] != name,
                    "flagged": all(key in left and SegmentReader(left[key]).damaged for key in hit),
                }
            )
    return results
