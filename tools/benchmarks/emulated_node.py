"""Sets up an emulated node through the real flash and config code."""

from polewatch.cli.settings_input import apply_texts, checked_texts
from polewatch.device.install import flash_node
from polewatch.device.link import connect
from polewatch_emulator.board import Board

NOON_S = 1_772_384_400  # 2026-03-01 in Miami
DAY_S = 86_400


def configure(board: Board, **settings: object) -> None:
    with connect(board.port) as link:
        apply_texts(link, checked_texts(settings.items()), yes=True)


def install(board: Board, pin_map: str, **settings: object) -> None:
    flash_node(board.port, pin_map)
    scenario = board.world.scenario
    configure(
        board,
        latitude_deg=scenario.site.latitude_deg,
        longitude_deg=scenario.site.longitude_deg,
        earthing=scenario.earthing,
        cell_type=scenario.cell_type,
        **settings,
    )
