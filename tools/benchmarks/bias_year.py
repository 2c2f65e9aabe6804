"""A simulated year in three climates: no bias, a nightly box, and the node in automatic mode.

python -m benchmarks.bias_year [--days 365] [--seed 0] [--site miami] [--set bias_hours=4]
"""

import argparse
from dataclasses import replace
from datetime import UTC, datetime

from benchmarks.closed_loop import NightlyBox, Node
from polewatch_emulator.world import SITES, Scenario, Truth, World

_GOAL_GAIN_SHARE = 0.9
_GOAL_WET_SHARE = 0.5
# Susceptibility, and the loss in % on the first day.
_STRINGS = {"fast PID": (1.0, 0.0), "slow PID": (0.3, 0.0), "past PID": (0.0, 6.0)}
_HEADER = (
    "Site", "String", "Bias", "Energy kept", "Of the box's gain", "Gone before first bias",
    "Bias hours", "All charge", "Wet charge", "Of the box's", "Last module loss",
)  # fmt: skip


def run(
    scenario: Scenario, days: int, volts: int = 0, texts: dict[str, str] | None = None
) -> list[Truth]:
    """The totals after each day. No `volts` is no bias; `volts` with no `texts` is the box."""
    # The cells take their new state once a span, so each span ends just after the night's bias.
    start_s = datetime(2026, 1, 1, 6, tzinfo=UTC).timestamp() - scenario.site.utc_offset_h * 3600
    world = World(scenario, int(start_s))
    owner = NightlyBox(world, volts) if texts is None else Node(world, volts, texts)
    totals = []
    for _ in range(days):
        owner.live_a_day()
        totals.append(world.truth)
    return totals


def _shares(
    year: list[Truth], none: list[Truth], box: list[Truth]
) -> tuple[float, float, float] | None:
    """Of the box's gain: kept, and gone before the first bias. Then of its wet charge."""
    gain_kwh = box[-1].energy_kwh - none[-1].energy_kwh
    if gain_kwh <= 0 or not box[-1].wet_bias_charge_c:
        return None
    first = next((day for day, truth in enumerate(year) if truth.bias_hours), -1)
    return (
        (year[-1].energy_kwh - none[-1].energy_kwh) / gain_kwh,
        (box[first].energy_kwh - year[first].energy_kwh) / gain_kwh,
        year[-1].wet_bias_charge_c / box[-1].wet_bias_charge_c,
    )


def _print_row(
    names: tuple[str, ...], truth: Truth, ideal: Truth, shares: tuple[float, ...] | None = None
) -> None:
    gain, gone, wet = (f"{100 * share:.1f} %" for share in shares) if shares else ("", "", "")
    cells = (
        *names,
        f"{100 * truth.energy_kwh / ideal.energy_kwh:.2f} %",
        gain,
        gone,
        f"{truth.bias_hours:.0f}",
        f"{truth.bias_charge_c:.1f} C",
        f"{truth.wet_bias_charge_c:.1f} C",
        wet,
        f"{truth.stc_loss_percent:.2f} %",
    )
    print("| " + " | ".join(cells) + " |", flush=True)


def compare(healthy: Scenario, days: int, volts: int, texts: dict[str, str]) -> list[str]:
    """Prints one site's rows, and returns the strings on which the node misses its goal."""
    site, mode, missed = healthy.site.name, texts["bias_mode"], []
    ideal = run(healthy, days)[-1]
    for string, (susceptibility, loss_percent) in _STRINGS.items():
        sick = replace(healthy, susceptibility=susceptibility, initial_loss_percent=loss_percent)
        none, box, node = run(sick, days), run(sick, days, volts), run(sick, days, volts, texts)
        shares = _shares(node, none, box)
        _print_row((site, string, "none"), none[-1], ideal)
        _print_row((site, string, "box"), box[-1], ideal)
        _print_row((site, string, mode), node[-1], ideal, shares)
        if not shares or shares[0] < _GOAL_GAIN_SHARE or shares[2] > _GOAL_WET_SHARE:
            missed.append(f"{site} {string}")
    truth = run(healthy, days, volts, texts)[-1]
    _print_row((site, "healthy", mode), truth, ideal)
    return missed + [f"{site} healthy"] * bool(truth.bias_hours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--site", action="append", choices=SITES)
    parser.add_argument("--volts", type=int, default=1000)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    texts = {"bias_mode": "automatic"} | dict(pair.split("=", 1) for pair in options.set)

    print(f"Simulated: {options.days} days, 24 modules, {options.volts} V, seed {options.seed}\n")
    print("| " + " | ".join(_HEADER) + " |\n" + "|---" * len(_HEADER) + "|", flush=True)
    missed = []
    for name in options.site or SITES:
        healthy = Scenario(site=SITES[name], seed=options.seed)
        missed += compare(healthy, options.days, options.volts, texts)
    print(
        f"\nGoal: {_GOAL_GAIN_SHARE:.0%} of the box's gain for at most {_GOAL_WET_SHARE:.0%} of its"
        f" wet charge, and no bias on a healthy string.\nMissed on: {', '.join(missed) or 'none'}."
    )


if __name__ == "__main__":
    main()
