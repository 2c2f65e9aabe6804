from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, StoreOption
from polewatch.cli.output import print_json, progress_bar, say


class _Table(StrEnum):
    RECORDS = "records"
    EVENTS = "events"
    DAYS = "days"


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .csv or .parquet.")],
    node: Annotated[
        list[str] | None,
        typer.Option("--node", metavar="NAME", help="Only this node. May be repeated."),
    ] = None,
    table: Annotated[
        _Table, typer.Option("--table", help="Interval records, events, or day summaries.")
    ] = _Table.RECORDS,
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the store's records to a file, in physical units.

    Times are UTC, and a missing reading is an empty cell. `analyze` reads the records back.

    Example: polewatch export row-7.csv --node "Row 7"
    """
    from polewatch.store import open_store
    from polewatch.store.export import export

    with open_store(store) as opened:
        nodes = opened.select(node)
        with progress_bar("Exporting") as progress:
            rows = export(opened, nodes, file, table.value, progress)
    if as_json:
        print_json({"file": file, "table": table.value, "nodes": len(nodes), "rows": rows})
    else:
        plural = "" if len(nodes) == 1 else "s"
        say(f"Wrote {rows:,} {table.value} of {len(nodes):,} node{plural} to {file}.")
