"""Which logs belong to which string.

A board starts a new log whenever it is formatted. Strings are worked out from the logs on every
read and never stored, so the order of syncs and merges cannot matter.
"""

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from polewatch.store.database import DamageError, Database
from polewatch_core import settings as schema
from polewatch_core.dates import EPOCH_UNIX_S
from polewatch_core.records import INTERVALS
from polewatch_core.setting import SettingError

_HANDOVER_SLACK_S = 3600  # two boards' clocks differ, and a last interval is dated by its start
_LEAST_SERVICE_S = 86400  # boxes commissioned one after another are not replacements
_SAME_SITE_MDEG = 50


@dataclass(frozen=True)
class Log:
    key: int
    log_id: str
    board_id: str
    name: str
    settings: dict[str, Any]
    status: dict[str, Any]
    synced_s: int
    row_counts: tuple[int, ...]  # by stream


@dataclass(frozen=True)
class Node:
    """One string, through every board that has watched it. The last log is the current one."""

    name: str
    logs: tuple[Log, ...]

    @property
    def board_id(self) -> str:
        return self.logs[-1].board_id

    @property
    def settings(self) -> dict[str, Any]:
        return self.logs[-1].settings

    @property
    def status(self) -> dict[str, Any]:
        return self.logs[-1].status

    @property
    def synced_s(self) -> int:
        return self.logs[-1].synced_s

    @property
    def rows(self) -> int:
        return sum(log.row_counts[INTERVALS] for log in self.logs)

    @property
    def utc_offset_s(self) -> int | None:
        """Mean solar time at the site, which is where the node ends its days."""
        from polewatch_core.detector.node import utc_offset_min

        no_site = self.settings["longitude_deg"] is None
        return None if no_site else 60 * utc_offset_min(self.settings)


def _json_object(text: str) -> dict[str, Any]:
    with suppress(ValueError, TypeError):
        value = json.loads(text)
        if isinstance(value, dict):
            return value
    raise DamageError("a node's description cannot be read")


def _parsed(texts: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Another firmware release may know other settings or ranges; those keep their defaults."""
    settings = dict(defaults)
    for setting in schema.SCHEMA:
        text = texts.get(setting.name, setting.default)
        if text != setting.default:
            with suppress(SettingError):
                settings[setting.name] = setting.parse(str(text))
    return settings


def _read_logs(database: Database) -> list[Log]:
    sql = "SELECT log, stream, sum(row_count) FROM segments GROUP BY log, stream"
    counts = {(log, stream): count for log, stream, count in database.run(sql)}
    defaults = schema.defaults()
    return [
        Log(
            key,
            log_id,
            board_id,
            name.strip(),
            _parsed(_json_object(settings), defaults),
            _json_object(status),
            synced_s,
            tuple(counts.get((key, stream), 0) for stream in range(3)),
        )
        for key, log_id, board_id, name, settings, status, synced_s in database.run(
            "SELECT * FROM logs ORDER BY board_id, log_id"
        )
    ]


def _same_site(old: Log, new: Log) -> bool:
    pairs = ((old.settings[key], new.settings[key]) for key in ("latitude_deg", "longitude_deg"))
    return all(a is None or b is None or abs(a - b) <= _SAME_SITE_MDEG for a, b in pairs)


class _Lineage:
    """Joins logs into the histories of strings."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._span_s = cache(self._read_span_s)

    def _read_span_s(self, key: int, synced_s: int) -> tuple[int, int]:
        ((first, last),) = self._database.run(
            "SELECT min(first_minute), max(last_minute) FROM segments WHERE log = ?", (key,)
        )
        if first is None:
            return synced_s, synced_s
        return EPOCH_UNIX_S + 60 * first, EPOCH_UNIX_S + 60 * last

    def _span(self, log: Log) -> tuple[int, int]:
        return self._span_s(log.key, log.synced_s)

    def of_one_board(self, logs: list[Log]) -> list[list[Log]]:
        """A reformatted board carries on, unless it was given another name or site."""
        if len(logs) > 1:
            logs = sorted(logs, key=lambda log: (log.synced_s, self._span(log)))
        chains = [[logs[0]]]
        for log in logs[1:]:
            name = _name(chains[-1])
            if (log.name in ("", name) or not name) and _same_site(chains[-1][-1], log):
                chains[-1].append(log)
            else:
                chains.append([log])
        return chains

    def of_one_name(self, chains: list[list[Log]]) -> list[list[Log]]:
        """Another board carries on if it started after exactly one namesake had stopped."""
        if len(chains) == 1:
            return chains
        joined: list[list[Log]] = []
        for chain in sorted(chains, key=lambda chain: self._span(chain[0])):
            earlier = [old for old in joined if self._replaces(chain, old)]
            if len(earlier) == 1:
                earlier[0] += chain
            else:
                joined.append(chain)
        return joined

    def _replaces(self, new: list[Log], old: list[Log]) -> bool:
        started_s, stopped_s = self._span(old[0])[0], self._span(old[-1])[1]
        return (
            stopped_s - started_s >= _LEAST_SERVICE_S
            and self._span(new[0])[0] >= stopped_s - _HANDOVER_SLACK_S
            and _same_site(old[-1], new[-1])
        )


def _name(chain: list[Log]) -> str:
    return next((log.name for log in reversed(chain) if log.name), "")


def _labelled(chains: list[list[Log]]) -> list[Node]:
    """Every node gets a name of its own, with no more added than that takes."""
    names = [_name(chain) or f"node-{chain[-1].board_id[-6:]}" for chain in chains]
    for suffix in ("board {0}", "board {1}, log {2}"):
        taken: dict[str, int] = defaultdict(int)
        for name in names:
            taken[name] += 1
        for index, chain in enumerate(chains):
            if taken[names[index]] > 1:
                log = chain[-1]
                added = suffix.format(log.board_id[-6:], log.board_id, log.log_id)
                names[index] = f"{_name(chain) or 'node'} ({added})"
    return [Node(name, tuple(chain)) for name, chain in zip(names, chains, strict=True)]


def read_nodes(database: Database) -> list[Node]:
    with database.transaction(write=False):
        lineage = _Lineage(database)
        by_board = defaultdict(list)
        for log in _read_logs(database):
            by_board[log.board_id].append(log)
        by_name = defaultdict(list)
        for logs in by_board.values():
            for chain in lineage.of_one_board(logs):
                by_name[_name(chain)].append(chain)
        chains = by_name.pop("", [])
        for namesakes in by_name.values():
            chains += lineage.of_one_name(namesakes)
    return sorted(_labelled(chains), key=lambda node: node.name)
