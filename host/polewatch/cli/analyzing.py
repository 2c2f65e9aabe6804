"""What `analyze` does: pick the strings, run an engine on each, and print the result."""

import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import Any

from polewatch.cli.output import print_json, progress_bar, say, warn
from polewatch.cli.settings_input import checked_texts, split_pairs
from polewatch.cli.table_options import TableOptions, for_each_file
from polewatch.errors import InputError
from polewatch_core import settings as schema
from polewatch_models.detector import VERDICT_SETTINGS, Analysis, analyze_log, replay_log

_VERDICTS = {"pid": "PID", "no_pid": "no PID", "undecided": "undecided"}
_MOST_SPELLS = 5


class Analyzer:
    def __init__(
        self, engine: str, assignments: list[str], names: list[str], as_json: bool
    ) -> None:
        self._engine, self._names, self._as_json = engine, names, as_json
        self._run = replay_log if engine == "node" else analyze_log
        self._changes = checked_texts(split_pairs(assignments, "--set cell_type=n-type-ibc"))
        for name in self._changes:
            if name not in VERDICT_SETTINGS:
                known = ", ".join(VERDICT_SETTINGS)
                raise InputError(f"{name} has no bearing on the verdict. These do: {known}.")

    def files(self, paths: list[Path], options: TableOptions) -> None:
        from polewatch.readers.string_log import read_string_logs

        wanted = {name.strip().casefold() for name in self._names}

        def handle(path: Path) -> None:
            strings = read_string_logs(path, options)
            held = {(string.name or "").casefold() for string in strings}
            if missing := sorted(wanted - held):
                names = ", ".join(repr(string.name) for string in strings[:10] if string.name)
                cure = f"Its nodes include {names}." if names else "Leave --node out."
                raise InputError(f"{path} has no node {missing[0]!r}. {cure}")
            for string in strings:
                for note in string.notes:
                    warn(note)
                if not wanted or (string.name or "").casefold() in wanted:
                    settings = schema.changed(string.settings, self._changes)
                    self._print(path, string.name, self._run(string.log, settings))

        for_each_file(paths, handle)

    def store(self, path: Path | None) -> None:
        from polewatch.store import open_store
        from polewatch.store.analysis import analyze_nodes

        with open_store(path) as store:
            nodes = store.select(self._names)
            if self._engine == "node" or self._changes:
                for node in nodes:
                    settings = schema.changed(node.settings, self._changes)
                    self._print(None, node.name, self._run(store.string_log(node), settings))
                return
            with progress_bar("Analysing") as progress:
                analyses = analyze_nodes(store, nodes, progress)
        for node, analysis in zip(nodes, analyses, strict=True):
            self._print(None, node.name, analysis)

    def _print(self, file: Path | None, node: str | None, analysis: Analysis) -> None:
        if self._as_json:
            print_json({"file": file, "node": node, "engine": self._engine} | _result(analysis))
            return
        say(f"{', '.join(str(part) for part in (file, node) if part)}: {_headline(analysis)}")
        for paragraph in filter(None, (analysis.why, _spells(analysis), _stress(analysis))):
            say(textwrap.fill(paragraph, 100, initial_indent="  ", subsequent_indent="  "))


def _result(analysis: Analysis) -> dict[str, Any]:
    result: dict[str, Any] = {
        "verdict": analysis.verdict,
        "alarm_date": analysis.alarm_date,
        "cleared_date": analysis.cleared_date,
    }
    for name, value in vars(analysis).items():
        if isinstance(value, tuple):
            result[name] = [asdict(item) for item in value]
        elif isinstance(value, float):
            result[name] = round(value, 2) + 0.0 if "percent" in name else float(f"{value:.6g}")
        elif name != "daily":
            result[name] = value
    return result | {"days": len(analysis.daily.date)}


def _headline(analysis: Analysis) -> str:
    verdict = _VERDICTS[analysis.verdict]
    if analysis.verdict == "pid":
        trend = "" if analysis.trend == "unknown" else f", {analysis.trend}"
        return f"{verdict} ({analysis.severity}{trend}), alarm raised on {analysis.alarm_date}"
    return verdict if analysis.cause == "none" else f"{verdict} ({_words(analysis.cause)})"


def _words(cause: str) -> str:
    return cause.replace("_", " ")


def _spells(analysis: Analysis) -> str:
    spells = [
        f"{_words(spell.cause)} from {spell.first} to {spell.last}"
        for spell in analysis.findings
        if spell.cause not in ("pid", analysis.cause)
    ]
    return f"Seen earlier: {'; '.join(spells[-_MOST_SPELLS:])}." if spells else ""


def _stress(analysis: Analysis) -> str:
    parts = []
    if analysis.wet_hours is not None:
        parts.append(f"{analysis.wet_hours:.0f} wet hours")
    if analysis.leakage_peak_a is not None:
        parts.append(f"peak leakage {analysis.leakage_peak_a * 1e6:.2f} µA")
    if analysis.leakage_charge_c is not None:
        parts.append(f"leakage charge {analysis.leakage_charge_c:.3g} C")
    return f"Stress over {len(analysis.daily.date)} days: {', '.join(parts)}." if parts else ""
