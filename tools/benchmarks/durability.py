"""The node's log on an emulated Pico flash: capacity, wear, power cuts and damaged blocks.

python -m benchmarks.durability [--cuts 10000] [--years 5]
"""

import argparse
import json
import os
import subprocess
from pathlib import Path
from typing import Any

from polewatch.device.bundle import Firmware, compiled_modules, pack_bundle, root_files
from polewatch.device.install import write_firmware
from polewatch.device.repl import Repl
from polewatch_emulator.interpreter import micropython_command

_ROOT = Path(__file__).resolve().parents[2]
_SMALL_BLOCKS = 44  # rotates every few hundred records; the reserve is the same as on a Pico


class BareBoard:
    """MicroPython on an emulated flash, which runs code as mpremote's transport does."""

    def __init__(self, blocks: int = _SMALL_BLOCKS) -> None:
        folders = (_ROOT / folder for folder in ("shared", "firmware", "boards/emulator", "tools"))
        start = (
            "from benchmarks.on_node import flash_life, power_cuts, update_cuts; "
            f"update_cuts.serve({blocks}, globals())"
        )
        self._process = subprocess.Popen(
            [*micropython_command(), "-X", "heapsize=16M", "-c", start],
            env=os.environ | {"MICROPYPATH": os.pathsep.join(map(str, folders))},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def __enter__(self) -> "BareBoard":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def exec(self, code: str) -> bytes:
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(f"{json.dumps(code)}\n".encode())
        self._process.stdin.flush()
        printed = b""
        while (line := self._process.stdout.readline()) != b"\x04\n":
            if not line:
                raise AssertionError(printed.decode())
            printed += line
        return printed

    def value(self, expression: str) -> Any:
        # The last line only: MicroPython reports files that a cut left open as it collects them.
        return json.loads(self.exec(f"print(json.dumps({expression}))").splitlines()[-1])


def sweep_update(old: Firmware, new: Firmware) -> dict[str, int]:
    """Cuts at every flash operation of the real installer. Counts which firmware then runs."""
    with BareBoard(_SMALL_BLOCKS + 2 * len(old.bundle) // 4096) as board:
        write_firmware(Repl(board), old, lambda done, total: None)
        board.exec("bench.live()")
        repl = Repl(board)
        repl.run("POLEWATCH_BOOT = 1")
        write_firmware(repl, new, lambda done, total: None)
        return board.value("bench.sweep()")


def next_release(modules: dict[str, bytes]) -> tuple[Firmware, Firmware]:
    """Two firmwares that differ in every file."""
    files = root_files("pico")
    newer_files = {name: content + b"\n" for name, content in files.items()}
    newer_bundle = pack_bundle(modules | {"/new.mpy": b"new"})
    return Firmware(pack_bundle(modules), files), Firmware(newer_bundle, newer_files)


def _print_capacity_and_wear(board: BareBoard, bundle_bytes: int, years: int) -> None:
    for label, history in (
        ("a new node", "0, 0"),
        ("after ten years at 1 event a day", "3133, 1"),
        ("after ten years at 6 events a day", "3133, 7"),
    ):
        held = board.value(f"flash_life.capacity({bundle_bytes}, {history})")
        print(
            f"Held, {label}: {held['record_days']} days of records, "
            f"{held['summary_days']} daily summaries, {held['events']} events"
        )
    print(
        f"Held as one CSV file: {board.value(f'flash_life.plain_file_days({bundle_bytes})')} days"
    )
    wear = board.value(f"flash_life.wear({bundle_bytes}, {years})")
    print(
        f"Worst block in 25 years, from {years} with nightly bias: {wear['worst_block']} erases "
        f"({wear['erases_per_record']:.2f} a record over all blocks)"
    )


def _print_damage(board: BareBoard, bundle_bytes: int) -> None:
    board.exec(f"flash, rig = flash_life.installed({bundle_bytes}); flash_life.live(rig, 520)")
    results = board.value("flash_life.damage_each_block(flash, rig)")
    own = [r for r in results if r.get("segments") == 1 and r["flagged"]]
    print(
        f"One damaged block of 352: {352 - len(results)} cost nothing, {len(own)} cost their own "
        f"rows (at most {max(r['rows'] for r in own)}), {len(results) - len(own)} cost more:"
    )
    for result in results:
        if result not in own:
            print(f"  {result}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cuts", type=int, default=10_000)
    parser.add_argument("--years", type=int, default=5, help="simulated for the wear projection")
    arguments = parser.parse_args()
    old, new = next_release(compiled_modules())
    print(f"Simulated. Firmware bundle: {len(old.bundle)} bytes")
    with BareBoard() as board:
        _print_capacity_and_wear(board, len(old.bundle), arguments.years)
        _print_damage(board, len(old.bundle))
        for blocks, cuts in ((_SMALL_BLOCKS, arguments.cuts), (352, arguments.cuts // 20)):
            board.exec(f"flash = flash_life.Flash({blocks}); rig = power_cuts.filled_rig(flash)")
            by_action = board.value(f"power_cuts.random_cuts(flash, rig, {cuts}, 1)")
            print(f"Random cuts on {blocks} blocks, all survived: {cuts} {by_action}")
    print(f"Cuts in an update, by the firmware that then runs: {sweep_update(old, new)}")


if __name__ == "__main__":
    main()
