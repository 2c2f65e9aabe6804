"""Writes the detector's figure and the example log, both simulated. Run from the project's root.

python -m benchmarks.detector_samples
"""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from benchmarks.corpus import with_longer_step
from benchmarks.make_corpus import write_log
from polewatch import plotting
from polewatch_core.detector.readings import BAND_EDGES
from polewatch_emulator.world import SCENARIOS, LogTruth, simulate_log
from polewatch_models.detector import analyze_log, row_dvop_percent
from polewatch_models.string_log import StringLog

_START_S = int(datetime(2026, 3, 1, 5, tzinfo=UTC).timestamp())  # midnight in Miami
_DAYS = 56
_SHOWN_DAYS = 4
_LOOK_ALIKES = (
    ("soiling", "Soiling", plotting.PURPLE),
    ("shade_morning", "Morning shade", plotting.BLUE),
    ("cracked_cell", "Cracked cell", plotting.GREEN),
    ("bypass_short", "Shorted bypass diode", plotting.GREY),
)


def _draw_by_light(axes: Axes, log: StringLog, label: str, color: str) -> None:
    assert log.current_a is not None
    light_percent = 100 * log.current_a / log.current_a.max()
    shown = (log.time_s > log.time_s[-1] - _SHOWN_DAYS * 86400) & (light_percent > 2)
    axes.scatter(light_percent[shown], row_dvop_percent(log)[shown], 6, color, lw=0, label=label)


def _draw_alarm(axes: Axes, log: StringLog, truth: LogTruth) -> None:
    analysis = analyze_log(log)
    daily, alarm_date = analysis.daily, analysis.alarms[0].raised
    true_day = np.arange(len(truth.dates))
    day = (daily.date - np.datetime64(truth.dates[0])).astype(int)
    alarm_day = truth.dates.index(alarm_date)
    axes.plot(true_day, truth.stc_loss_percent, color="black", lw=1, label="True loss")
    axes.plot(day, daily.loss_percent, color=plotting.RED, label="Estimate")
    axes.plot(day, daily.limit_percent, color=plotting.GREY, ls="--", lw=1, label="Limit")
    loss = truth.stc_loss_percent[alarm_day]
    axes.plot(alarm_day, loss, "o", color="black", label=f"Alarm, at {loss:.1f} %")
    axes.set(xlabel="Day", ylabel="Power loss in full sun (%)", title="The same PID, day by day")
    axes.legend()


def main() -> None:
    pid = replace(SCENARIOS["pid_and_shade"], pid_start_day=7)
    log, _ = simulate_log(pid, _START_S, _DAYS, night_rows=False)
    hourly = with_longer_step(log, 60)
    assert hourly.current_a is not None
    rounded = replace(hourly, tap_v=hourly.tap_v.round(2), current_a=hourly.current_a.round(2))
    write_log(Path("examples/string-log.csv"), rounded, 2)

    log, truth = simulate_log(replace(pid, shade="none"), _START_S, _DAYS, night_rows=False)
    with plotting.style():
        figure, (left, right) = plotting.new_figure(1, 2, (9, 3.7), width_ratios=(3, 2))
        _draw_by_light(left, log, f"PID, {truth.stc_loss_percent[-1]:.1f} % lost", plotting.RED)
        for name, label, color in _LOOK_ALIKES:
            scenario = replace(SCENARIOS[name], fault_day=-60)
            _draw_by_light(left, simulate_log(scenario, _START_S, 7)[0], label, color)
        edges = [edge / 10 for edge in (*BAND_EDGES, 1000)]
        left.set(xscale="log", xlabel="String current (% of full)", ylabel="ΔVop (%)")
        left.set_title("Only a shunt deepens as the light fades")
        left.set_xticks(edges, [f"{edge:g}" for edge in edges])
        left.minorticks_off()
        left.set_ylim(bottom=-48)
        left.legend(markerscale=2.5, loc="lower center", ncols=3, fontsize=9, columnspacing=0.5)
        _draw_alarm(right, log, truth)
        figure.savefig("docs/images/detector.png", dpi=100)


if __name__ == "__main__":
    main()
