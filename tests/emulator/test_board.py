"""The everyday tier behaves as a Pico does, pitfalls included."""

import pytest
import serial
from mpremote.transport_serial import SerialTransport

from hil_support import NOON_S
from polewatch_emulator.board import Board
from polewatch_emulator.errors import EmulatorError


@pytest.fixture
def board(micropython, tmp_path):
    with Board(tmp_path / "board", start_s=NOON_S, ticks_start_ms=2**30 - 600_000) as board:
        board.run_for(1)
        yield board


def run(board, code, wait=True):
    transport = SerialTransport(board.port)
    try:
        transport.enter_raw_repl()
        if wait:
            return transport.exec(code).decode().split()
        return transport.exec_raw_no_follow(code)
    finally:
        transport.serial.close()


def causes(board):
    return [reset.cause for reset in board.resets if reset.cause != "soft"]


def test_ticks_wrap_at_2_to_the_30_and_the_clock_starts_in_2021(board):
    code = "import time; print(time.ticks_ms(), time.gmtime()[0])"
    assert int(run(board, code)[0]) > 2**29
    board.run_for(600)
    ticks_ms, year = map(int, run(board, code))
    assert ticks_ms < 600_000 and year == 2021


@pytest.mark.parametrize("then", ["", "while True: pass"])
def test_the_watchdog_fires_at_the_prompt_and_in_an_empty_loop(board, then):
    run(board, f"import machine; machine.WDT(timeout=8000)\n{then}", wait=False)
    board.run_for(10)
    assert causes(board) == ["watchdog"]
    assert run(board, "import machine; print(machine.reset_cause())") == ["3"]


def test_a_soft_reset_keeps_pins_and_a_power_cut_only_files(board):
    run(board, "from machine import Pin; Pin(25, Pin.OUT, value=1); open('kept', 'w').close()")
    assert run(board, "print('Pin' in globals())") == ["False"]
    assert board.probe().led
    board.power_cycle()
    board.run_for(2)
    assert not board.probe().led
    assert run(board, "import os; print(os.listdir())") == ["['kept']"]


def test_a_pulled_cable_takes_the_port_from_its_reader(board):
    with serial.Serial(board.port, timeout=30) as port:
        board.pull_cable()
        with pytest.raises(serial.SerialException):
            port.read(1)
    board.plug_cable()
    assert run(board, "print(6 * 7)") == ["42"]


def test_a_folder_takes_one_emulator_and_a_fault_must_exist(board, tmp_path):
    with pytest.raises(EmulatorError, match="Another emulator"):
        Board(tmp_path / "board").start()
    with pytest.raises(ValueError, match="door_open"):
        board.inject(door=True)
    with pytest.raises(ValueError, match="welded"):
        board.inject(contact="stuck")
