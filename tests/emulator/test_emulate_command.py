import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from polewatch.device.port import true_time_s


@contextmanager
def emulating(folder, *options, stop):
    command = [sys.executable, "-m", "polewatch", "emulate", folder, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.send_signal(stop)
        assert process.wait(60) == (-stop if stop == signal.SIGKILL else 0)


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port, *arguments]
    return subprocess.check_output(command, text=True, timeout=60)


def test_flash_and_time_outlast_ctrl_c_a_kill_and_sigterm(micropython, tmp_path):
    folder, note = tmp_path / "board", tmp_path / "note.txt"
    note.write_text("kept")
    with emulating(folder, "--speed", "100000", stop=signal.SIGINT) as port:
        mpremote(port, "fs", "cp", note, ":")
    assert not Path(port).exists()
    with emulating(folder, "--speed", "100000", stop=signal.SIGKILL) as port:
        mpremote(port, "fs", "cp", ":note.txt", ":copy.txt")
        before_s = true_time_s(port)
    with emulating(folder, stop=signal.SIGTERM) as port:
        assert mpremote(port, "fs", "cat", "copy.txt") == "kept"
        assert true_time_s(port) > before_s


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--scenario", "storm"], "healthy, pid"),
        (["--speed", "-1"], "speed"),
        (["--speed", "nan"], "speed"),
        (["--uf2", "missing.uf2"], "missing.uf2"),
        (["--uf2", __file__], "not a UF2 image"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_folder(polewatch, tmp_path, options, said):
    result = polewatch("emulate", tmp_path / "board", *options)
    assert result.code == 2 and said in result.err
    assert not (tmp_path / "board").exists()


@pytest.mark.parametrize("name", ["flash.bin", "state.json", "port"])
def test_a_file_that_is_not_the_emulator_s_is_left_alone(micropython, polewatch, tmp_path, name):
    (tmp_path / name).write_text("mine")
    result = polewatch("emulate", tmp_path)
    assert result.code == 2 and name in result.err
    assert (tmp_path / name).read_text() == "mine"


def test_a_missing_interpreter_is_explained(polewatch, monkeypatch, tmp_path):
    monkeypatch.setenv("POLEWATCH_MICROPYTHON", str(tmp_path / "nothing"))
    result = polewatch("emulate", tmp_path / "board")
    assert result.code == 1 and "POLEWATCH_MICROPYTHON" in result.err


def test_the_caller_gets_its_signal_handlers_back(polewatch, tmp_path):
    before = signal.getsignal(signal.SIGINT)
    polewatch("emulate", tmp_path, "--scenario", "storm")
    assert signal.getsignal(signal.SIGINT) == before
