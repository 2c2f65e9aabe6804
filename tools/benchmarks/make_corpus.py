"""Writes simulated string logs with their truth, for the detector benchmark.

python -m benchmarks.make_corpus DIR --seed 1
"""

import argparse
import csv
from dataclasses import replace
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from polewatch_core.records import TAPS
from polewatch_emulator.world import MODULES, SITES, Scenario, Site, simulate_log, with_loss_after
from polewatch_models.string_log import StringLog

KINDS = (
    "healthy", "soiling", "shade_morning", "shade_both_ends", "shade_noon", "bypass_short",
    "cracked_cell", "tap_open", "clipping_outage",
    "pid_slow", "pid_fast", "pid_already_there", "pid_and_shade", "pid_and_soiling",
)  # fmt: skip
_FINAL_LOSS_PERCENT = {
    "pid_slow": (3, 6),
    "pid_fast": (10, 22),
    "pid_and_shade": (4, 9),
    "pid_and_soiling": (4, 9),
}
_SOUTHERN_SHARE = 0.3
_REFERENCE_FAULT_SHARE = 0.2  # of the look-alikes, which then hit the module at the safe pole


def draw_scenario(
    kind: str, site: Site, start_s: int, days: int, random: np.random.Generator
) -> Scenario:
    shade = {"shade_depth": random.uniform(0.3, 1), "shade_growth_days": random.choice([0, 45.0])}
    soiling = {"soiling": random.uniform(0.02, 0.08)}
    faults: dict[str, dict[str, Any]] = {
        "soiling": soiling,
        "shade_morning": {"shade": "morning", **shade},
        "shade_both_ends": {"shade": "both_ends", **shade},
        "shade_noon": {"shade": "noon", **shade},
        "bypass_short": {"bypass_short": True},
        "cracked_cell": {"cracked_cell": random.uniform(0.1, 0.22)},
        "tap_open": {"open_tap": int(random.integers(2))},
        "clipping_outage": {"clipping": True, "outages": True},
        "pid_already_there": {"initial_loss_percent": random.uniform(3, 12)},
        "pid_and_shade": {"shade": str(random.choice(["morning", "evening"])), **shade},
        "pid_and_soiling": soiling,
    }
    gradual = "shade" in kind or "soiling" in kind
    module = str(random.choice(list(MODULES)))
    back_contact = module.startswith("back-contact")
    at_reference = random.random() < _REFERENCE_FAULT_SHARE
    if random.random() < _SOUTHERN_SHARE:
        site = replace(site, latitude_deg=-site.latitude_deg)
    scenario = Scenario(
        site=site,
        module=module,
        cell_type="n-type-ibc" if back_contact else "p-type",
        fault_tap=int(back_contact != at_reference),
        modules=int(random.integers(14, 29)),
        seed=int(random.integers(2**31)),
        fault_day=0 if gradual and random.random() < 0.3 else days * random.uniform(0.15, 0.5),
        **faults.get(kind, {}),
    )
    if kind not in _FINAL_LOSS_PERCENT:
        return scenario
    scenario = replace(scenario, pid_start_day=days * random.uniform(0.1, 0.3))
    return with_loss_after(scenario, start_s, days, random.uniform(*_FINAL_LOSS_PERCENT[kind]))


def write_log(path: Path, log: StringLog, taps: int) -> None:
    assert log.current_a is not None and log.utc_offset_s is not None
    zone = timezone(timedelta(seconds=log.utc_offset_s))
    values = np.column_stack([log.tap_v[:, :taps], log.current_a]) + 0.0  # no minus zero
    rows = [
        [datetime.fromtimestamp(time_s, zone).strftime("%Y-%m-%dT%H:%M%z"), *row]
        for time_s, row in zip(log.time_s.tolist(), values.tolist(), strict=True)
    ]
    _write_csv(path, [["time", *(f"v_{tap}" for tap in TAPS[:taps]), "i_string"], *rows])


def _write_csv(path: Path, rows: list[list[Any]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def make_corpus(folder: Path, seed: int, days: int = 120, taps: int = 2) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    random = np.random.default_rng(seed)
    truth: list[list[Any]] = [["file", "kind", "pid", "module", "cell_type"]]
    loss: list[list[Any]] = [["file", "date", "stc_loss_percent"]]
    for kind in KINDS:
        for site in SITES.values():
            zone = timezone(timedelta(hours=site.utc_offset_h))
            start = datetime(2025, 1, 1, tzinfo=zone) + timedelta(int(random.integers(365)))
            start_s = int(start.timestamp())
            scenario = draw_scenario(kind, site, start_s, days, random)
            log, true = simulate_log(scenario, start_s, days, taps=taps, night_rows=False)
            name = f"{kind}-{site.name}.csv"
            write_log(folder / name, log, taps)
            has_pid = kind.startswith("pid")
            truth.append([name, kind, int(has_pid), scenario.module, scenario.cell_type])
            if has_pid:
                daily = zip(true.dates, true.stc_loss_percent, strict=True)
                loss += [[name, day, f"{percent:.3f}"] for day, percent in daily]
    _write_csv(folder / "truth.csv", truth)
    _write_csv(folder / "loss.csv", loss)
    print(f"{len(truth) - 1} simulated strings of {days} days in {folder}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--taps", type=int, default=2, choices=(2, 3, 4))
    make_corpus(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
