"""A simulated year in three climates: no bias, a nightly box, and the node's policies.

python -m benchmarks.bias_year [--days 365] [--seed 0] [--set bias_hours=4]
"""

import argparse
from dataclasses import replace
from datetime import UTC, datetime

from benchmarks.closed_loop import NightlyBox, Node
from polewatch_emulator.world import SITES, Scenario, Truth, World

_SUSCEPTIBILITY = {"fast PID": 1.0, "slow PID": 0.3}
_POLICIES = {
    "nightly, pause": {"bias_mode": "nightly"},
    "automatic, pause": {"bias_mode": "automatic"},
    "automatic, budget": {"bias_mode": "automatic", "bias_wet_rule": "budget"},
}
_HEADER = (
    "Site", "String", "Bias", "Energy kept", "Of the box's gain", "Bias hours", "Wet charge",
    "Of the box's", "Module loss at the end",
)  # fmt: skip


def run(
    scenario: Scenario, days: int, volts: int = 0, texts: dict[str, str] | None = None
) -> Truth:
    """No `volts` is no bias; `volts` with no `texts` is the box."""
    # The cells take their new state once a span, so each span ends just after the night's bias.
    start_s = datetime(2026, 1, 1, 6, tzinfo=UTC).timestamp() - scenario.site.utc_offset_h * 3600
    world = World(scenario, int(start_s))
    if not volts:
        world.advance(days * 86_400)
        return world.truth
    owner = NightlyBox(world, volts) if texts is None else Node(world, volts, texts)
    for _ in range(days):
        owner.live_a_day()
    return world.truth


def _share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.0f} %" if whole > 1e-6 else "-"


def _print_row(names: tuple[str, ...], truth: Truth, ideal: Truth, none: Truth, box: Truth) -> None:
    cells = (
        *names,
        f"{100 * truth.energy_kwh / ideal.energy_kwh:.2f} %",
        _share(truth.energy_kwh - none.energy_kwh, box.energy_kwh - none.energy_kwh),
        f"{truth.bias_hours:.0f}",
        f"{truth.wet_bias_charge_c:.1f} C",
        _share(truth.wet_bias_charge_c, box.wet_bias_charge_c),
        f"{truth.stc_loss_percent:.2f} %",
    )
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--volts", type=int, default=1000)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    days, volts = options.days, options.volts
    extra = dict(pair.split("=", 1) for pair in options.set)

    print(f"Simulated: {days} days, 24 modules, {volts} V, seed {options.seed}\n")
    print("| " + " | ".join(_HEADER) + " |\n" + "|---" * len(_HEADER) + "|")
    for site_name, site in SITES.items():
        healthy = Scenario(site=site, seed=options.seed)
        ideal = run(healthy, days)
        for string_name, susceptibility in _SUSCEPTIBILITY.items():
            sick = replace(healthy, susceptibility=susceptibility)
            none, box = run(sick, days), run(sick, days, volts)
            results = {"none": none, "box": box}
            for name, texts in _POLICIES.items():
                results[name] = run(sick, days, volts, texts | extra)
            for name, truth in results.items():
                _print_row((site_name, string_name, name), truth, ideal, none, box)
        truth = run(healthy, days, volts, _POLICIES["automatic, pause"] | extra)
        _print_row((site_name, "healthy", "automatic, pause"), truth, ideal, ideal, ideal)


if __name__ == "__main__":
    main()
