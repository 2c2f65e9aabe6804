from pathlib import Path
from typing import Annotated

import typer

from polewatch.cli.options import JsonFlag, PortOption
from polewatch.cli.output import print_json, progress_bar, say


def command(
    port: PortOption = None,
    board: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Pin map: pico, pico2 or emulator. Default: detected."),
    ] = None,
    uf2: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First put this MicroPython image on a BOOTSEL board."),
    ] = None,
    drive: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The BOOTSEL drive, if it is not found by itself."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Install or update a node's firmware. Its log and settings stay.

    Example: polewatch flash --uf2 RPI_PICO-v1.25.0.uf2
    """
    from dataclasses import asdict

    from polewatch.device.bundle import check_board
    from polewatch.device.install import flash_node
    from polewatch.device.port import find_port
    from polewatch.device.uf2 import install_micropython

    if board:
        check_board(board)
    port = install_micropython(uf2, drive, port) if uf2 else find_port(port)
    with progress_bar("Flashing") as progress:
        installed = flash_node(port, board, progress)
    if as_json:
        print_json(asdict(installed))
        return
    say(
        f"{installed.node} ({installed.board}) runs firmware {installed.firmware}, "
        f"build {installed.build}, verified. Its clock is set."
    )
    say("Its log and settings are kept." if installed.updated else "Next: polewatch commission")
