from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PortOption, YesFlag
from polewatch.cli.output import print_json, say
from polewatch.errors import DeviceError, InputError
from polewatch_core.records import TAPS


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE.toml]", help="Settings for a row of boxes: asks nothing."),
    ] = None,
    name: Annotated[str | None, typer.Option(help="This string's name.")] = None,
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="TAP=VOLTS", help="A multimeter reading, taken now. Repeatable."),
    ] = None,
    record: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Where to keep the record. Default: this folder."),
    ] = None,
    no_relay: Annotated[
        bool, typer.Option("--no-relay", help="This box has no bias relay to test.")
    ] = False,
    port: PortOption = None,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Set up a new node, test and calibrate it, and keep a record.

    Exits 1 if a check fails.

    Example: polewatch commission examples/row.toml --name A7 --meter neg=37.21 --meter pos=37.34
    """
    from dataclasses import asdict

    from polewatch.cli.commissioning import commission, parse_volts
    from polewatch.cli.settings_input import checked_texts, split_pairs, texts_from_file
    from polewatch.device.link import connect

    given = texts_from_file(file) if file else {}
    given |= checked_texts([("name", name)] if name else [])
    meter_v = {tap: parse_volts(text) for tap, text in split_pairs(meter or [], "neg=37.21")}
    if unknown := set(meter_v) - set(TAPS):
        raise InputError(f"there is no tap {unknown.pop()!r}. The taps are {', '.join(TAPS)}.")
    if record and (record.is_dir() or not record.parent.is_dir()):
        raise InputError(
            f"cannot keep the record as {record}. Name a file in a folder that exists."
        )
    with connect(port) as link:
        done = commission(
            link, given, meter_v, interactive=file is None, relay_fitted=not no_relay, yes=yes
        )
    record = record or done.default_path()
    if as_json:
        print_json(asdict(done) | {"passed": not done.failed, "record": record})
    else:
        say(done.checks_table())
    with record.open("a", encoding="utf-8") as kept:  # an earlier record in that file stays
        kept.write(f"{done.record()}\n")
    if done.failed:
        raise DeviceError(
            f"{', '.join(done.failed)} failed. Mend and commission again. The record is {record}."
        )
    if not as_json:
        left = sum(check.result == "not checked" for check in done.checks)
        caveat = f", with {left} of {len(done.checks)} checks not made" if left else ""
        say(f"\n{done.node} is commissioned{caveat}. The record is {record}.")
