"""Every setting but the site and the mode is as shipped."""

import pytest

from bias_hil_support import Site
from polewatch.cli.settings_input import apply_texts
from polewatch.device.link import connect
from polewatch_emulator.board import Board, copy_board


@pytest.fixture(scope="session")
def nightly_folder(flashed_folder):
    folder = flashed_folder.with_name("nightly")
    copy_board(flashed_folder, folder)
    with Board(folder) as board, connect(board.port) as link:
        apply_texts(link, {"bias_mode": "nightly"}, yes=True)
    return folder


@pytest.fixture
def site(start_board, nightly_folder, polewatch, tmp_path):
    return Site(start_board, nightly_folder, polewatch, tmp_path / "bias.db")
