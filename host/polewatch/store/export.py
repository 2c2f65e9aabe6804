"""Writing the store's rows as CSV or Parquet, one log in memory at a time."""

import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from polewatch.errors import InputError
from polewatch.store.columns import name_for_csv, settings_as_text
from polewatch.store.history import CLOCKS
from polewatch.store.intervals import READINGS, read_log_intervals
from polewatch.store.nodes import Node
from polewatch.store.outfile import replacing
from polewatch.store.store import Store
from polewatch.store.wording import describe_event

EXPORT_VERSION = 1

_TIME = pa.timestamp("s", "UTC")
_TEXT, _WHOLE, _REAL = pa.string(), pa.int64(), pa.float64()
_BATCH_ROWS = 100_000

Batch = dict[str, Any]


def _records(store: Store, node: Node) -> Iterator[Batch]:
    for log in node.logs:
        columns = read_log_intervals(store.database, log)
        for start in range(0, len(columns["seq"]), _BATCH_ROWS):
            batch = {name: values[start : start + _BATCH_ROWS] for name, values in columns.items()}
            yield {
                **batch,
                "clock": pa.array(CLOCKS).take(batch["clock"]),
                "board_id": log.board_id,
                "utc_offset_s": node.utc_offset_s,
                "settings": settings_as_text(node.settings),
            }


def _events(store: Store, node: Node) -> Iterator[Batch]:
    events = store.events(node)
    same = ("seq", "detail", "value", "clock", "board_id")
    yield {
        **{name: [getattr(event, name) for event in events] for name in same},
        "time": [event.time_s for event in events],
        "event": [event.name for event in events],
        "description": [describe_event(event) for event in events],
    }


def _days(store: Store, node: Node) -> Iterator[Batch]:
    days = store.days(node)
    same = ("seq", "date", "verdict", "cause", "severity", "trend", "wet_min", "bias_min", "clock")

    def scaled(name: str, per_unit: float) -> Any:
        return np.array([getattr(day, name) for day in days], np.float64) / per_unit

    yield {
        **{name: [getattr(day, name) for day in days] for name in (*same, "board_id")},
        "dvop_weak_percent": scaled("dvop_weak_bp", 100),
        "dvop_strong_percent": scaled("dvop_strong_bp", 100),
        "leakage_peak_a": scaled("leakage_peak_na", 1e9),
        "leakage_charge_c": scaled("leakage_charge_uc", 1e6),
    }


_TABLES = {
    "records": (_records, {
        "node": _TEXT, "seq": _WHOLE, "time": _TIME, **dict.fromkeys(READINGS, _REAL),
        "duration_s": _WHOLE, "partial": _WHOLE, "clock": _TEXT, "baseline_restart": _WHOLE,
        "board_id": _TEXT, "utc_offset_s": _WHOLE, "settings": _TEXT,
    }),
    "events": (_events, {
        "node": _TEXT, "seq": _WHOLE, "time": _TIME, "event": _TEXT, "description": _TEXT,
        "detail": _WHOLE, "value": _WHOLE, "clock": _TEXT, "board_id": _TEXT,
    }),
    "days": (_days, {
        "node": _TEXT, "seq": _WHOLE, "date": pa.date32(), "verdict": _TEXT, "cause": _TEXT,
        "severity": _TEXT, "trend": _TEXT, "dvop_weak_percent": _REAL,
        "dvop_strong_percent": _REAL, "wet_min": _WHOLE, "leakage_peak_a": _REAL,
        "leakage_charge_c": _REAL, "bias_min": _WHOLE, "clock": _TEXT, "board_id": _TEXT,
    }),
}  # fmt: skip


def _array(values: Any, kind: pa.DataType, rows: int, as_csv: bool) -> pa.Array:
    if values is None or isinstance(values, str | int):
        return pa.repeat(pa.scalar(values, kind), rows)
    if kind == _TIME and as_csv:
        text = np.datetime_as_string(np.asarray(values, "datetime64[s]"), timezone="UTC")
        return pa.array(text, _TEXT)
    return pa.array(values, kind, from_pandas=True)  # NaN becomes missing


def _writer(file: Any, types: dict[str, pa.DataType], as_csv: bool) -> Any:
    if not as_csv:
        metadata = {"polewatch": json.dumps({"export_version": EXPORT_VERSION})}
        counting = [name for name in ("seq", "time") if name in types]  # half the file, otherwise
        return pyarrow.parquet.ParquetWriter(
            file,
            pa.schema(types, metadata),
            compression="zstd",
            use_dictionary=[name for name in types if name not in counting],
            column_encoding=dict.fromkeys(counting, "DELTA_BINARY_PACKED"),
        )
    file.write((",".join(types) + "\n").encode())
    schema = pa.schema({name: _TEXT if kind == _TIME else kind for name, kind in types.items()})
    options = pyarrow.csv.WriteOptions(include_header=False)
    return pyarrow.csv.CSVWriter(file, schema, write_options=options)


def export(
    store: Store,
    nodes: Sequence[Node],
    path: Path,
    table: str = "records",
    progress: Callable[[float, float], None] | None = None,
) -> int:
    """Returns the number of rows. `table` is records, events or days."""
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"cannot tell the format of {path}. End its name in .csv or .parquet.")
    as_csv = path.suffix.lower() == ".csv"
    read, types = _TABLES[table]
    total = 0
    with replacing(path) as file, _writer(file, types, as_csv) as writer:
        for done, node in enumerate(nodes, 1):
            for batch in read(store, node):
                batch["node"] = name_for_csv(node.name) if as_csv else node.name
                rows = len(batch["seq"])
                arrays = {name: _array(batch[name], types[name], rows, as_csv) for name in types}
                writer.write_table(pa.table(arrays))
                total += rows
            if progress:
                progress(done, len(nodes))
    return total
