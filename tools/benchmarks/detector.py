"""Both engines beside the field study's weekly reading, on a corpus with known truth.

python -m benchmarks.detector DIR [DIR ...] [--taps 2] [--step-min 60] [--no-current]
"""

import argparse
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import corpus
from benchmarks.corpus import Case
from polewatch.cli.output import print_table
from polewatch_models.detector import Analysis, analyze_log, replay_log, settings_for

_WEEKLY_LIMIT_PERCENT = -5
_DAY_S = 86400
_NO_LOSS_PERCENT = 0.01  # an alarm before PID has begun is false, whatever comes later
_CAUSES = {
    "healthy": ("none",),
    "soiling": ("soiling",),
    "shade": ("shade",),
    "bypass": ("bypass_diode",),
    "cracked": ("mismatch",),
    "tap": ("tap_fault",),
    "clipping": ("none", "inverter_off"),
    "pid": ("pid",),
}  # by the first word of the kind


@dataclass(frozen=True)
class Outcome:
    case: Case
    first_alarm: date | None
    ends_in_alarm: bool
    cpu_s: float
    analysis: Analysis | None = None

    @property
    def false_alarm(self) -> bool:
        if not self.first_alarm:
            return False
        return not self.case.has_pid or self.case.loss_on(self.first_alarm) < _NO_LOSS_PERCENT

    @property
    def missed(self) -> bool:
        return self.case.has_pid and not self.ends_in_alarm

    @property
    def cause_right(self) -> bool:
        expected = _CAUSES.get(self.case.kind.split("_")[0], (self.case.kind,))
        return self.analysis is not None and self.analysis.cause in expected


def weekly_method(case: Case) -> Outcome:
    """One reading at noon on every seventh day; two in a row below the limit raise the alarm."""
    started_s, log = time.process_time(), case.log
    local_s = log.time_s + (log.utc_offset_s or 0)
    watched = int(case.cell_type == "n-type-ibc")
    low_weeks, alarm = 0, None
    for day in range(local_s[0] // _DAY_S, local_s[-1] // _DAY_S + 1, 7):
        from_noon_s = np.abs(local_s - (day + 0.5) * _DAY_S)
        if from_noon_s.min() > 3600:
            continue
        volts = log.tap_v[from_noon_s.argmin()]
        low = volts[watched] < volts[1 - watched] * (1 + _WEEKLY_LIMIT_PERCENT / 100)
        low_weeks = low_weeks + 1 if low else 0
        if low_weeks == 2:
            alarm = date(1970, 1, 1) + timedelta(day)
            break
    return Outcome(case, alarm, alarm is not None, time.process_time() - started_s)


def engine_method(engine: Callable[..., Analysis], case: Case) -> Outcome:
    started_s = time.process_time()
    analysis = engine(case.log, settings_for(case.log, {"cell_type": case.cell_type}))
    first = analysis.alarms[0].raised if analysis.alarms else None
    cpu_s = time.process_time() - started_s
    return Outcome(case, first, analysis.verdict == "pid", cpu_s, analysis)


METHODS: dict[str, Callable[[Case], Outcome]] = {
    "weekly reading": weekly_method,
    "node engine": partial(engine_method, replay_log),
    "full engine": partial(engine_method, analyze_log),
}


def _share(flags: Iterable[bool]) -> str:
    listed = list(flags)
    return f"{sum(listed)} of {len(listed)}" if listed else "-"


def _figure(reduce: Callable[[list[float]], float], values: list[float], form: str) -> str:
    return form.format(reduce(values)) if values else "-"


def score(outcomes: list[Outcome]) -> dict[str, str]:
    losses, waits, held = [], [], []
    for outcome in (outcome for outcome in outcomes if outcome.case.has_pid):
        case, analysis = outcome.case, outcome.analysis
        if outcome.first_alarm and case.kind == "pid_already_there":
            waits.append(float((outcome.first_alarm - min(case.loss_percent)).days))
        elif outcome.first_alarm:
            losses.append(case.loss_on(outcome.first_alarm))
        if analysis and analysis.loss_low_percent is not None and analysis.loss_high_percent:
            true = case.loss_on(date.max)
            held.append(analysis.loss_low_percent <= true <= analysis.loss_high_percent)
    rows = sum(len(outcome.case.log.time_s) for outcome in outcomes)
    return {
        "false alarms": _share(
            o.false_alarm for o in outcomes if o.false_alarm or not o.case.has_pid
        ),
        "misses": _share(o.missed for o in outcomes if o.case.has_pid),
        "cause right": _share(o.cause_right for o in outcomes if o.analysis),
        "loss at the alarm, median": _figure(np.median, losses, "{:.2f} %"),
        "loss at the alarm, worst": _figure(max, losses, "{:.2f} %"),
        "PID from the start, found within": _figure(max, waits, "{:.0f} days"),
        "true loss inside the interval": _share(held),
        "CPU time a row": f"{sum(o.cpu_s for o in outcomes) / rows * 1e6:.2f} µs",
    }


def _print_errors(method: str, outcomes: list[Outcome]) -> None:
    for outcome in outcomes:
        if outcome.analysis and (outcome.false_alarm or outcome.missed or not outcome.cause_right):
            said = f"{outcome.analysis.verdict}, {outcome.analysis.cause}"
            print(f"{method}: {outcome.case.name}: {said}, first alarm {outcome.first_alarm}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR")
    parser.add_argument("--taps", type=int, default=4, choices=(2, 3, 4), help="use at most these")
    parser.add_argument("--lost-percent", type=float, default=0, help="drop rows at random")
    parser.add_argument("--step-min", type=int, help="average the rows over this many minutes")
    parser.add_argument("--no-current", action="store_true", help="drop the current column")
    parser.add_argument("--noise-percent", type=float, default=0, help="add this to each voltage")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        if not ((folder / "truth.csv").is_file() and (folder / "loss.csv").is_file()):
            parser.error(f"{folder} needs truth.csv and loss.csv. See benchmarks.make_corpus.")

    outcomes: dict[str, list[Outcome]] = {method: [] for method in METHODS}
    cases = (case for folder in arguments.folders for case in corpus.read_corpus(folder))
    for number, case in enumerate(cases):
        log = corpus.with_taps(case.log, arguments.taps)
        log = corpus.with_noise(log, arguments.noise_percent, number)
        log = corpus.with_rows_lost(log, arguments.lost_percent, number)
        log = corpus.with_longer_step(log, arguments.step_min) if arguments.step_min else log
        log = corpus.without_current(log) if arguments.no_current else log
        for method, run in METHODS.items():
            outcomes[method].append(run(replace(case, log=log)))
    scores = [score(column) for column in outcomes.values()]
    print_table([(name, *(s[name] for s in scores)) for name in scores[0]], ("", *METHODS))
    for method, column in outcomes.items():
        _print_errors(method, column)


if __name__ == "__main__":
    main()
