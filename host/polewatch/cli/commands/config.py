import json
from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PortOption, YesFlag
from polewatch.cli.output import print_json, print_table, say
from polewatch.cli.settings_input import (
    apply_texts,
    checked_texts,
    json_value,
    split_pairs,
    texts_from_file,
)
from polewatch_core.setting import UNSET, Number
from polewatch_core.settings import SCHEMA

command = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Show or change a node's settings.\n\nExample: polewatch config set name=A7 taps=3",
)


def _in_schema_order(texts: dict[str, str]) -> dict[str, str]:
    return {s.name: texts[s.name] for s in SCHEMA if s.name in texts} | texts


def _print_values(texts: dict[str, str]) -> None:
    print_json({name: json_value(name, text) for name, text in _in_schema_order(texts).items()})


def _toml_value(value: object) -> str:
    """ASCII, so that it survives any shell's redirection and code page."""
    text = json.dumps(UNSET if value is None else value, ensure_ascii=False)
    return "".join(c if c.isascii() else f"\\U{ord(c):08X}" for c in text)


def _change(texts: dict[str, str], port: str | None, yes: bool, as_json: bool) -> None:
    from polewatch.device.link import connect

    with connect(port) as link:
        before, after = apply_texts(link, texts, yes)
    changes = [
        (n, before[n], text) for n, text in _in_schema_order(after).items() if before[n] != text
    ]
    if as_json:
        _print_values(after)
    elif changes:
        print_table(changes, ("setting", "was", "now"))
    else:
        say("The node already has these values.")


@command.command("show")
def show(
    port: PortOption = None,
    as_json: JsonFlag = False,
    toml: Annotated[bool, typer.Option("--toml", help="Print a file for `config apply`.")] = False,
) -> None:
    """Show the node's settings.

    Example: polewatch config show --toml > A7.toml
    """
    from polewatch.device.link import connect

    with connect(port) as link:
        texts = _in_schema_order(link.ask("settings"))
    if as_json:
        _print_values(texts)
    elif toml:
        for name, text in texts.items():
            say(f"{name} = {_toml_value(json_value(name, text))}")
    else:
        units = {s.name: s.unit for s in SCHEMA if isinstance(s, Number)}
        meanings = {s.name: s.meaning for s in SCHEMA}
        rows = [
            (
                name,
                text if text == UNSET else f"{text} {units.get(name, '')}",
                meanings.get(name, ""),
            )
            for name, text in texts.items()
        ]
        print_table(rows, ("setting", "value", "meaning"))


@command.command("set")
def set_values(
    assignments: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...")],
    port: PortOption = None,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Change settings: all of them, or none if one is refused. `config list` gives their ranges.

    Example: polewatch config set name=A7 latitude_deg=25.8 longitude_deg=-80.27
    """
    _change(checked_texts(split_pairs(assignments, "name=A7")), port, yes, as_json)


@command.command("apply")
def apply(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml")],
    port: PortOption = None,
    yes: YesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Change the settings that a TOML file names; the others stay.

    Example: polewatch config apply examples/row.toml
    """
    _change(texts_from_file(file), port, yes, as_json)


@command.command("list")
def list_settings(as_json: JsonFlag = False) -> None:
    """Explain every setting, with its range and default. Needs no board.

    Example: polewatch config list
    """
    for setting in SCHEMA:
        if as_json:
            default = json_value(setting.name, setting.default)
            about = {"default": default, "accepts": setting.accepts(), "meaning": setting.meaning}
            print_json({"name": setting.name} | about)
        else:
            say(f"{setting.name}\n    {setting.meaning}.")
            say(f"    Takes {setting.accepts()}; default {setting.default or 'empty'}.")
