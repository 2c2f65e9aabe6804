"""Removes each guard of the relay in turn, in a copy of the checkout, and runs its test.

python -m benchmarks.interlock_trial [--jobs 2] [NAME...]
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.interlocks import REMOVALS, Removal

ROOT = Path(__file__).resolve().parents[2]
_IMPORTED = ("host", "shared", "tools")
_FOLDERS = (*_IMPORTED, "firmware", "boards", "tests")


def copy_project(source: Path, target: Path) -> Path:
    for folder in _FOLDERS:
        shutil.copytree(source / folder, target / folder)
    shutil.copy(source / "pyproject.toml", target)
    return target


def run_tests(tree: Path, tests: list[str]) -> list[tuple[str, str]]:
    """The first test that did not pass, if any: ("failure", "error" or "skipped", why)."""
    report = tree / "report.xml"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--exitfirst", f"--junitxml={report}", *tests],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(str(tree / f) for f in _IMPORTED)},
        capture_output=True,
        text=True,
    )
    if done.returncode not in (0, 1) or not report.exists():
        return [("error", (done.stdout + done.stderr).strip()[-400:])]
    return [
        (outcome.tag, f"{case.get('name')}: {outcome.get('message', '').splitlines()[0]}")
        for case in ElementTree.parse(report).iter("testcase")
        for outcome in case
        if outcome.tag in ("failure", "error", "skipped")
    ][:1]


def try_without(intact: Path, removal: Removal) -> tuple[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        tree = copy_project(intact, Path(folder))
        source = (tree / removal.path).read_text("utf-8")
        if source.count(removal.guard) != 1:
            return "error", f"{removal.path} must hold {removal.guard!r} once"
        (tree / removal.path).write_text(source.replace(removal.guard, removal.without), "utf-8")
        return (run_tests(tree, [removal.test]) or [("passed", removal.test)])[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these guards")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    known = {removal.name: removal for removal in REMOVALS}
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no guard {unknown.pop()!r}. They are: {', '.join(known)}")
    removals = [known[name] for name in options.names or known]

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.jobs) as pool:
        intact = copy_project(ROOT, Path(folder))
        for _, why in run_tests(intact, sorted({removal.test for removal in removals})):
            sys.exit(f"The tests must pass with every guard in place. {why}")
        caught = []
        results = pool.map(partial(try_without, intact), removals)
        for removal, (outcome, why) in zip(removals, results, strict=True):
            # A fixture that breaks shows only that the edit broke the firmware.
            if outcome == "failure":
                caught.append(removal)
            word = "caught" if outcome == "failure" else f"MISSED ({outcome})"
            print(f"{word}  {removal.name}\n        {why[:200]}", flush=True)
    on_board = sum(removal.test.startswith("tests/hil/") for removal in caught)
    print(f"\n{len(caught)} of {len(removals)} removals fail a test, {on_board} on the emulator.")
    sys.exit(len(caught) != len(removals))


if __name__ == "__main__":
    main()
