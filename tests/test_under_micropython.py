"""Runs the tests of tests/core under MicroPython as well."""

import re
from pathlib import Path

import pytest

TESTS = Path(__file__).parent
FILES = sorted(TESTS.glob("core/test_*.py"))

RUNNER = """
import sys
names = {"__name__": "test", "__file__": sys.argv[1]}
exec(compile(open(sys.argv[1]).read(), sys.argv[1], "exec"), names)
for name in sorted(names):
    if name.startswith("test_"):
        names[name]()
        print("passed", name)
"""


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_file_passes_under_micropython(micropython, path):
    passed = re.findall(r"^passed (\w+)", micropython("-c", RUNNER, path), re.MULTILINE)
    assert passed
    assert passed == sorted(re.findall(r"^def (test_\w+)", path.read_text("utf-8"), re.MULTILINE))
