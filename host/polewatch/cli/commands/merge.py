from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, StoreOption
from polewatch.cli.output import print_json, say, warn


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Stores from other laptops.")
    ],
    store: StoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Add the records of other stores to yours.

    The other files are only read. Records that you have already are not added again.

    Example: polewatch merge other-laptop.db
    """
    from contextlib import ExitStack
    from dataclasses import asdict

    from polewatch.store import open_store
    from polewatch.store.merge import merge

    with ExitStack() as stack:
        sources = [stack.enter_context(open_store(file)) for file in files]
        target = stack.enter_context(open_store(store, create=True))
        for source in sources:
            merged = merge(source, target)
            if merged.unreadable:
                warn(
                    f"{source.path} is damaged: {merged.unreadable} of its blocks could not be "
                    "read. Sync the nodes again to fetch those that they still hold."
                )
            if merged.conflicts:
                warn(
                    f"{merged.conflicts} blocks of {source.path} contradict those in the store. "
                    "The store's are used, and the others are kept aside in it."
                )
            if as_json:
                print_json({"file": source.path, "store": target.path, **asdict(merged)})
            else:
                say(f"{source.path}: {merged.new_records:,} new records added to {target.path}.")
