"""Emulated boards for tests that drive the real commands. Flashing happens once a process."""

import shutil
from contextlib import ExitStack

import pytest

from hil_support import MIAMI, NOON_S
from polewatch.cli.settings_input import apply_texts, checked_texts
from polewatch.device.install import flash_node
from polewatch.device.link import connect
from polewatch_emulator.board import Board, copy_board


@pytest.fixture(scope="session")
def flashed_folder(micropython, tmp_path_factory):
    """A stopped board with the firmware, a set clock and the site; all else is as shipped."""
    folder = tmp_path_factory.mktemp("flashed") / "board"
    with Board(folder, start_s=NOON_S - 3600) as board:
        flash_node(board.port)
        with connect(board.port) as link:
            apply_texts(link, checked_texts(MIAMI.items()), yes=False)
    return folder


@pytest.fixture
def start_board(micropython, tmp_path):
    """Starts a board, blank or from a copy of a folder, and stops it after the test."""
    with ExitStack() as running:
        folders = []

        def start(copy_of=None, scenario="healthy", start_s=NOON_S, **options):
            folders.append(tmp_path / f"board{len(folders)}")
            if copy_of:
                copy_board(copy_of, folders[-1])
            board = running.enter_context(Board(folders[-1], scenario, start_s, **options))
            board.run_for(5)
            return board

        yield start
    for folder in folders:
        shutil.rmtree(folder)


@pytest.fixture
def node(start_board, flashed_folder, polewatch, monkeypatch):
    """A running healthy node at noon, which commands find without --port."""
    board = start_board(flashed_folder)
    monkeypatch.setenv("POLEWATCH_PORT", board.port)
    return board
