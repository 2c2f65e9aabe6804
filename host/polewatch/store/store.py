"""The store as commands use it."""

import difflib
import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from polewatch.errors import InputError
from polewatch.store import segments
from polewatch.store.database import Database, default_store_path
from polewatch.store.history import LogHistory, NodeDay, NodeEvent
from polewatch.store.nodes import Node, read_nodes
from polewatch.store.segments import Added, Place
from polewatch_core.records import INTERVALS

if TYPE_CHECKING:
    from polewatch_models.string_log import StringLog


def open_store(path: Path | str | None = None, *, create: bool = False) -> "Store":
    """Use in a `with`. No path means the store in the user's data folder."""
    return Store(Database(default_store_path() if path is None else Path(path), create))


class Store:
    def __init__(self, database: Database) -> None:
        self.path = database.path
        self.database = database
        self._keys: dict[str, int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def save_node(
        self,
        log_id: str,
        *,
        board_id: str,
        name: str,
        settings: Mapping[str, str],
        status: Mapping[str, Any],
        synced_s: int,
    ) -> None:
        """Note who is about to be synced. Comes before the log's segments."""
        described = (name, json.dumps(dict(settings)), json.dumps(dict(status)), int(synced_s))
        with self.database.transaction():
            self.database.run(
                "INSERT INTO logs VALUES (NULL, ?, ?, ?, ?, ?, ?) ON CONFLICT (log_id, board_id) "
                "DO UPDATE SET name = excluded.name, settings = excluded.settings, "
                "status = excluded.status, synced_s = excluded.synced_s",
                (log_id, board_id, *described),
            )
            # Boards copied from one flash image share a log id, so the board counts too.
            ((self._keys[log_id],),) = self.database.run(
                "SELECT id FROM logs WHERE log_id = ? AND board_id = ?", (log_id, board_id)
            )

    def _key(self, log_id: str) -> int | None:
        if log_id in self._keys:
            return self._keys[log_id]
        sql = "SELECT max(id) FROM logs WHERE log_id = ?"
        return self.database.run(sql, (log_id,))[0][0]

    def segment_sizes(self, log_id: str) -> dict[tuple[int, int], int]:
        """The node's bytes already taken, by (stream, first_seq)."""
        sql = "SELECT stream, first_seq, node_bytes FROM segments WHERE log = ?"
        found = self.database.run(sql, (self._key(log_id),))
        return {(stream, first_seq): size for stream, first_seq, size in found}

    def add_segment(self, log_id: str, stream: int, first_seq: int, data: bytes) -> Added:
        """Take a whole segment, atomically. A shorter or damaged copy never displaces rows."""
        key = self._key(log_id)
        if key is None:
            raise KeyError(f"save_node has not been called for log {log_id}")
        place, data = Place(key, stream, first_seq), bytes(data)
        rows, damaged = segments.read_segment(log_id.lower(), stream, first_seq, data)
        with self.database.transaction():
            if damaged:
                segments.set_aside(self.database, place, "damaged", data)
            added = segments.put(self.database, place, rows, len(data))
        return Added(added.new_rows, damaged or added.damaged)

    def row_count(self, log_id: str, stream: int = INTERVALS) -> int:
        sql = "SELECT total(row_count) FROM segments WHERE log = ? AND stream = ?"
        return int(self.database.run(sql, (self._key(log_id), stream))[0][0])

    def missing_ranges(self, log_id: str, stream: int = INTERVALS) -> list[tuple[int, int]]:
        """The first and last seq of each hole between the rows held."""
        spans = self.database.run(
            "SELECT first_seq, first_seq + row_count FROM segments "
            "WHERE log = ? AND stream = ? AND row_count > 0 ORDER BY first_seq",
            (self._key(log_id), stream),
        )
        return [(end, start - 1) for (_, end), (start, _) in pairwise(spans) if start > end]

    def nodes(self) -> list[Node]:
        return read_nodes(self.database)

    def node_of(self, log_id: str) -> Node:
        key = self._key(log_id)
        for node in self.nodes():
            if any(log.key == key for log in node.logs):
                return node
        raise KeyError(log_id)

    def select(self, names: Sequence[str] | None = None) -> list[Node]:
        """The nodes with these names or board ids; all of them if none is given."""
        nodes = self.nodes()
        if not nodes:
            raise InputError(f"the store {self.path} has no nodes yet. Run `polewatch sync` first.")
        if not names:
            return nodes
        chosen = {node.name: node for name in names for node in self._matching(name, nodes)}
        return list(chosen.values())

    def _matching(self, name: str, nodes: list[Node]) -> list[Node]:
        wanted = name.strip().casefold()
        found = [node for node in nodes if node.name == name] or [
            node
            for node in nodes
            if wanted
            and wanted in map(str.casefold, (node.name, node.logs[-1].name, node.board_id))
        ]
        if found:
            return found
        known = [node.name for node in nodes]
        near = difflib.get_close_matches(name, known, 5, cutoff=0) if len(known) > 5 else known
        raise InputError(
            f"the store {self.path} has no node {name!r}. Its nodes include "
            f"{', '.join(map(repr, near))}."
        )

    def events(self, node: Node) -> list[NodeEvent]:
        return [event for log in node.logs for event in LogHistory(self.database, log).events()]

    def days(self, node: Node) -> list[NodeDay]:
        return [day for log in node.logs for day in LogHistory(self.database, log).days()]

    def string_log(self, node: Node) -> "StringLog":
        """The node's records as the detectors take them: dated, and in time order."""
        from polewatch.store.columns import string_log_from_columns
        from polewatch.store.intervals import read_intervals

        return string_log_from_columns(read_intervals(self.database, node), node.utc_offset_s)
