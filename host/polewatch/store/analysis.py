"""The full detector over a store's nodes. A result is kept in the store until its inputs change."""

import json
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, replace
from datetime import date

import numpy as np

from polewatch.errors import DeviceError
from polewatch.store.nodes import Node
from polewatch.store.store import Store
from polewatch.store.workers import map_over_store
from polewatch_core import VERSION
from polewatch_models import detector
from polewatch_models.detector import AlarmPeriod, Analysis, Daily, Finding

_PARALLEL_ABOVE_ROWS = 1_000_000  # fewer take less time than starting the workers
_SAVE_EVERY = 50  # nodes, so that an interrupted run keeps most of its work


def _inputs(node: Node) -> str:
    """Rows are only ever added, so within one store their counts stand for their content."""
    logs = [(log.key, log.row_counts) for log in node.logs]
    settings = {name: node.settings[name] for name in detector.VERDICT_SETTINGS}
    return json.dumps([VERSION, detector.DETECTOR_VERSION, logs, settings])


def _encode(analysis: Analysis) -> bytes:
    """JSON, then the daily arrays. Never a pickle: stores come from other people's laptops."""
    arrays = vars(analysis.daily)
    head = {
        **vars(analysis),
        "alarms": [astuple(alarm) for alarm in analysis.alarms],
        "findings": [astuple(finding) for finding in analysis.findings],
        "daily": {name: (array.dtype.str, len(array)) for name, array in arrays.items()},
    }
    body = b"".join(array.tobytes() for array in arrays.values())
    return zlib.compress(json.dumps(head, default=date.isoformat).encode() + b"\n" + body, 1)


def _decode(data: bytes) -> Analysis:
    text, _, body = zlib.decompress(data).partition(b"\n")
    flat, day = Analysis(**(head := json.loads(text))), date.fromisoformat
    arrays, offset = {}, 0
    for name, (dtype, count) in head["daily"].items():
        arrays[name] = np.frombuffer(body, dtype, count, offset).copy()
        offset += arrays[name].nbytes
    return replace(
        flat,
        alarms=tuple(AlarmPeriod(day(up), down and day(down)) for up, down in head["alarms"]),
        findings=tuple(Finding(cause, day(a), day(b)) for cause, a, b in head["findings"]),
        daily=Daily(**arrays),
    )


def _cached(store: Store, node: Node) -> Analysis | None:
    sql = "SELECT result FROM analyses WHERE log = ? AND inputs = ?"
    for (data,) in store.database.run(sql, (node.logs[-1].key, _inputs(node))):
        with suppress(zlib.error, ValueError, TypeError, KeyError):
            return _decode(data)
    return None


def _save(store: Store, rows: list[tuple[int, str, bytes]]) -> None:
    """A store that is read-only, full or busy simply goes without."""
    with suppress(DeviceError), store.database.impatient(), store.database.transaction():
        for row in rows:
            store.database.run("INSERT OR REPLACE INTO analyses VALUES (?, ?, ?)", row)


def _compute(store: Store, node: Node) -> bytes:
    return _encode(detector.analyze_log(store.string_log(node), node.settings))


def analyze_nodes(
    store: Store, nodes: Sequence[Node], progress: Callable[[float, float], None] | None = None
) -> list[Analysis]:
    """One result a node, in order. `progress` counts the nodes that have to be computed."""
    results = {node.name: result for node in nodes if (result := _cached(store, node))}
    stale = [node for node in nodes if node.name not in results]
    parallel = sum(node.rows for node in stale) > _PARALLEL_ABOVE_ROWS
    computed = map_over_store(_compute, store, stale, parallel=parallel)
    unsaved = []
    for done, (node, data) in enumerate(zip(stale, computed, strict=True), 1):
        results[node.name] = _decode(data)
        unsaved.append((node.logs[-1].key, _inputs(node), data))
        if len(unsaved) == _SAVE_EVERY or done == len(stale):
            _save(store, unsaved)
            unsaved = []
        if progress:
            progress(done, len(stale))
    return [results[node.name] for node in nodes]
