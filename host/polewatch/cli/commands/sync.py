from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PortOption, StoreOption
from polewatch.cli.output import print_json, progress_bar, say, warn


def command(
    port: PortOption = None,
    store: StoreOption = None,
    keep_clock: Annotated[
        bool, typer.Option("--keep-clock", help="Do not set the node's clock from this laptop.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy a node's new records into the store, and set its clock.

    Nothing is deleted from the node, and an interrupted sync goes on where it stopped.

    Example: polewatch sync --store plant.db
    """
    from dataclasses import asdict

    from polewatch.device.link import connect
    from polewatch.device.sync import sync_node
    from polewatch.store import open_store

    with (
        connect(port) as link,
        open_store(store, create=True) as opened,
        progress_bar(f"Syncing {link.name}") as progress,
    ):
        synced = sync_node(link, opened, progress, set_clock=not keep_clock)
    for warning in synced.warnings:
        warn(warning)
    if as_json:
        print_json(asdict(synced))
    else:
        total = f"{synced.total_records} in {opened.path}"
        say(f"{synced.node}: {synced.new_records} new records, {total}")
