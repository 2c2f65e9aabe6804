"""The walk through a new node, asked at the keyboard or taken from a file, and its record."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import typer

from polewatch.cli.output import format_table, plain
from polewatch.cli.settings_input import apply_texts, checked_texts
from polewatch.device import selftest
from polewatch.device.link import NodeLink
from polewatch.device.port import true_time_s
from polewatch.device.selftest import Check
from polewatch.errors import InputError
from polewatch_core import settings as schema
from polewatch_core.setting import UNSET, SettingError

_NEEDED = ("name", "latitude_deg", "longitude_deg", "earthing", "cell_type")
_ASKED = (*_NEEDED, "taps", "third_tap", "current_sensor", "climate_sensor")
_MODULES = {
    "neg": "the module at the negative pole",
    "pos": "the module at the positive pole",
    "neg2": "the second module from the negative pole",
    "pos2": "the second module from the positive pole",
}


@dataclass(frozen=True)
class Commissioned:
    node: str
    time: datetime
    board_id: str
    firmware: str
    settings: dict[str, str]
    checks: list[Check]

    @property
    def failed(self) -> list[str]:
        return [check.name for check in self.checks if check.result == "FAILED"]

    def checks_table(self) -> str:
        rows = [(check.name, check.result, check.detail) for check in self.checks]
        return format_table(rows, ("check", "result", "detail"))

    def default_path(self) -> Path:
        safe_name = re.sub(r"[^\w-]+", "_", self.node)
        return Path(f"commissioning-{safe_name}-{self.time:%Y%m%d-%H%M%S}.txt")

    def record(self) -> str:
        order = [setting.name for setting in schema.SCHEMA if setting.name in self.settings]
        settings = format_table(
            [(name, self.settings[name]) for name in order], ("setting", "value")
        )
        result = f"FAILED: {', '.join(self.failed)}" if self.failed else "no check failed"
        return plain(
            f"Polewatch commissioning record: {self.node}\n"
            f"{self.time:%Y-%m-%d %H:%M} UTC, board {self.board_id}, firmware {self.firmware}\n"
            f"Result: {result}\n\n{self.checks_table()}\n\n{settings}\n"
        )


def _tell(text: str) -> None:
    typer.echo(plain(text), err=True)


def _ask(question: str, default: str | None = None) -> str:
    return typer.prompt(question, default=default, show_default=bool(default), err=True)


def parse_volts(text: str) -> float:
    try:
        volts = abs(float(text.lower().removesuffix("v").replace(",", ".")))
    except ValueError:
        volts = 0
    if not 1 <= volts <= 85:
        raise InputError(f"a meter reading is a number from 1 to 85 V, not {text!r}.")
    return volts


def _ask_settings(current: dict[str, str], given: dict[str, str]) -> dict[str, str]:
    texts = dict(given)
    for name in _ASKED:
        if name == "third_tap" and texts["taps"] != "3":
            continue
        setting = schema.find(name)
        while name not in texts:
            default = None if current[name] in ("", UNSET) else current[name]
            try:
                answer = _ask(f"{setting.meaning} ({setting.accepts()})", default)
                texts |= checked_texts([(name, answer)])
            except SettingError as error:
                _tell(f"{error}.")
    return texts


def _check_order(link: NodeLink, before: selftest.Volts) -> list[Check]:
    checks = []
    for tap in list(before)[:-1]:  # the last one follows from the others
        if _ask(f"Shade a third of {_MODULES[tap]}, then press Enter (s skips)", "") == "":
            checks.append(selftest.check_tap_order(tap, before, selftest.tap_volts(link)))
            _ask("Take the shade away, then press Enter", "")
        else:
            checks.append(Check(f"{tap} tap on its module", "not checked", "skipped"))
    return checks


def _ask_meter(tap: str) -> float | None:
    while answer := _ask(f"Multimeter across {_MODULES[tap]}, in V (Enter skips)", ""):
        try:
            return parse_volts(answer)
        except InputError as error:
            _tell(str(error))
    return None


def _calibrate(
    link: NodeLink,
    settings: dict[str, str],
    volts: selftest.Volts,
    meter_v: dict[str, float] | None,
) -> tuple[list[Check], dict[str, str]]:
    """With `meter_v` None, the readings are asked for."""
    checks, gains = [], {}
    if meter_v is None:
        _tell("Calibration is best with the inverter off, when the voltages hold still.")
    for tap in volts | (meter_v or {}):
        reading_v = _ask_meter(tap) if meter_v is None else meter_v.get(tap)
        if reading_v is None:
            checks.append(Check(f"{tap} calibration", "not checked", "no meter reading given"))
            continue
        now = selftest.tap_volts(link) if meter_v is None else volts
        check, gain = selftest.calibrate(tap, reading_v, now, float(settings[f"gain_{tap}"]))
        checks.append(check)
        if gain is not None:
            gains[f"gain_{tap}"] = gain
    # One wrong reading casts doubt on the rest, and ΔVop compares the taps with each other.
    trusted = all(check.result != "FAILED" for check in checks)
    return checks, checked_texts(gains.items()) if trusted else {}


def commission(
    link: NodeLink,
    given: dict[str, str],
    meter_v: dict[str, float],
    *,
    interactive: bool,
    relay_fitted: bool,
    yes: bool,
) -> Commissioned:
    current = link.ask("settings")
    texts = _ask_settings(current, given) if interactive else given
    if unset := [name for name in _NEEDED if (current | texts)[name] in ("", UNSET)]:
        raise InputError(
            f"commissioning needs {', '.join(unset)}. Add to the file (the name may come from "
            "--name). Nothing was changed."
        )
    _, settings = apply_texts(link, texts, yes)
    link.set_clock()
    _tell("Testing the sensors…")
    volts = selftest.tap_volts(link)
    connected = selftest.check_taps_connected(volts)
    checks = [*selftest.check_sensors(link.ask("status")), connected]
    can_ask = interactive and connected.result == "passed"
    if can_ask:
        checks += _check_order(link, volts)
    else:
        checks.append(Check("taps on their modules", "not checked", "needs the shade test"))
    readings_v = None if can_ask and not meter_v else meter_v
    calibration, gains = _calibrate(link, settings, volts, readings_v)
    checks += calibration
    _, settings = apply_texts(link, gains, yes)
    if relay_fitted:
        _tell("Testing the relay, with the supply disabled…")
        checks.append(selftest.check_relay(link))
    if not current["name"]:
        link.ask("restart_baseline")  # what a new node saw on the bench is not its string
    now = datetime.fromtimestamp(round(true_time_s(link.port)), UTC)
    firmware = f"{link.hello['firmware']} ({link.hello['build']})"
    return Commissioned(link.name, now, link.hello["board_id"], firmware, settings, checks)
