"""What to do next about a string, and how soon."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from polewatch.store import Node
from polewatch.store.wording import SENSOR_WORDS
from polewatch_core.bias.sentences import FAULTS
from polewatch_models.detector import Analysis

_STALE_DAYS = 60
_FAIR_TRIAL_NIGHTS = 10


class Urgency(IntEnum):
    SAFETY = 0
    ACT = 1
    INSPECT = 2
    WATCH = 3
    OK = 4


class Step(NamedTuple):
    urgency: Urgency
    text: str


_BY_CAUSE = {
    "bypass_diode": Step(
        Urgency.INSPECT,
        "Test the end modules' bypass diodes. After a repair, run `polewatch restart-baseline`.",
    ),
    "mismatch": Step(
        Urgency.INSPECT,
        "Inspect the end modules for cracked cells or hot spots, and take an I-V curve.",
    ),
    "tap_fault": Step(
        Urgency.INSPECT,
        "Check the tap leads, that the taps are not swapped, and the `cell_type` setting.",
    ),
    "inverter_off": Step(
        Urgency.INSPECT, "The string carries no load. Check the inverter, fuse and isolator."
    ),
    "soiling": Step(Urgency.WATCH, "Clean the end modules on the next round."),
    "shade": Step(Urgency.WATCH, "Look for what shades an end module, and cut it back if you can."),
    "too_little_data": Step(Urgency.WATCH, "Sync again after two more weeks of daylight."),
}


def _pid_step(node: Node, analysis: Analysis) -> Step:
    if node.settings["earthing"] not in ("floating", None):
        return Step(
            Urgency.ACT,
            "Survey the string (`polewatch survey`). The array is earthed, so it cannot take "
            "bias: ask the inverter's maker about earthing the other pole.",
        )
    if node.settings["bias_mode"] == "off":
        return Step(
            Urgency.ACT,
            "Survey the string (`polewatch survey`), then treat it: "
            "`polewatch config set bias_mode=automatic`.",
        )
    bias = node.status.get("bias") or {}
    nights = int((analysis.daily.bias_hours[-2 * _FAIR_TRIAL_NIGHTS :] > 0).sum())
    if bias.get("phase") == "course_done":
        return Step(Urgency.ACT, "The course ended with PID left. Raise `bias_course_nights`.")
    if bias.get("phase") == "no_progress" or (
        nights >= _FAIR_TRIAL_NIGHTS and analysis.trend == "worsening"
    ):
        return Step(
            Urgency.ACT,
            "Bias is not bringing recovery. Check the supply, and take an I-V curve: "
            "the damage may be permanent.",
        )
    if nights or analysis.trend == "recovering":
        return Step(Urgency.WATCH, "Under treatment. Let it run, and sync again in two weeks.")
    return Step(
        Urgency.ACT,
        "Bias is switched on, but none has been applied lately. `polewatch status` says why.",
    )


def _node_steps(node: Node, plant_synced_s: int) -> Iterator[Step]:
    """From the node's own word at its last sync."""
    for fault in (node.status.get("bias") or {}).get("faults", ()):
        cure = FAULTS.get(fault, f"It is {fault}.")
        yield Step(Urgency.SAFETY, f"Bias fault. {cure} Then run `polewatch clear-fault`.")
    sensors = node.status.get("sensors") or {}
    failed = [SENSOR_WORDS.get(name, name) for name in sensors if sensors[name] == "failed"]
    if failed:
        yield Step(Urgency.INSPECT, f"Check the wiring of the {', the '.join(failed)}.")
    behind_days = (plant_synced_s - node.synced_s) // 86400
    if behind_days >= _STALE_DAYS:
        yield Step(Urgency.WATCH, f"Sync this node: it is {behind_days} days behind the others.")


def next_steps(node: Node, analysis: Analysis, plant_synced_s: int) -> list[Step]:
    """Never empty; the most urgent first."""
    steps = [_pid_step(node, analysis)] if analysis.verdict == "pid" else []
    if analysis.cause in _BY_CAUSE:
        steps.append(_BY_CAUSE[analysis.cause])
    steps += _node_steps(node, plant_synced_s)
    if analysis.verdict != "pid" and node.status.get("verdict") == "pid":
        steps.append(Step(Urgency.WATCH, "The node itself still says PID. Sync again in a week."))
    if not steps and analysis.verdict == "undecided":
        steps.append(_BY_CAUSE["too_little_data"])
    if not steps and analysis.cleared_date:
        watched = node.settings["bias_mode"] in ("automatic", "nightly")
        steps.append(
            Step(Urgency.OK, "Nothing. Leave bias switched on, as PID can return.")
            if watched
            else Step(Urgency.WATCH, "PID can return, and bias is not on. Sync every month.")
        )
    return sorted(steps, key=lambda step: step.urgency) or [Step(Urgency.OK, "Nothing.")]
