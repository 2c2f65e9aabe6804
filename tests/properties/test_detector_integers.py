"""What a Pico needs of the detector: small integers, no allocation, and CPython's results."""

import ast
import importlib
import sys
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import polewatch_core
from core_support import detector_rig
from core_support.detector_extremes import MOST, SETUPS, fingerprints
from polewatch_core import states
from polewatch_core.detector import Detector
from polewatch_core.detector.readings import DEAD_RATIO, HIGHEST_DVOP_BP, LIT_MV
from polewatch_core.records import Interval

_GUARD = """
def _small(value):
    assert type(value) in (int, bool, bytes), f"{value!r} is no integer"
    assert type(value) is bytes or -(1 << 30) <= value < 1 << 30, f"{value} is too large"
    return value
"""


class _Guarding(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("_small"), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        return [self.generic_visit(node), ast.parse(f"_small({ast.unparse(node.target)})")]

    def visit_arg(self, node):
        return ast.arg(node.arg)

    def visit_AnnAssign(self, node):
        return ast.Assign([node.target], self.visit(node.value), lineno=0)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A copy of the detector that checks the result of every arithmetic operation."""
    source, folder = Path(polewatch_core.__file__).parent, tmp_path_factory.mktemp("guarded")
    for path in source.rglob("*.py"):
        text = path.read_text("utf-8")
        if path.parent.name == "detector":
            text = _GUARD + ast.unparse(_Guarding().visit(ast.parse(text)))
        copy = folder / "guarded_core" / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(folder), *sys.path])
        return importlib.import_module("guarded_core.detector")


def test_the_guard_trips(guarded):
    with pytest.raises(AssertionError, match="too large"):
        guarded.dvop_bp(8_000_000, 1)


def test_every_integer_stays_below_2_to_the_30(guarded):
    days = [dict(day) for seed in range(8) for day, _ in fingerprints(guarded.Detector, seed)]
    assert {day["verdict"] for day in days} == set(range(len(states.VERDICTS)))
    assert len({day["cause"] for day in days}) >= 7


def test_a_clock_stuck_in_one_hour_overflows_nothing(guarded):
    detector, row = guarded.Detector(detector_rig.settings(full_current_a=1)), Interval()
    row.tap_mv, row.current_ma, row.leakage_na = [MOST, MOST // 5, None, None], MOST, MOST
    for _ in range(27_000):  # 2^30 is passed after 26,844 rows of +300 %
        detector.update(row)
    row.minute += 1440
    assert detector.update(row)
    assert detector.summary.dvop_strong_bp == 30000


@settings(max_examples=500)
@given(st.integers(LIT_MV, 85_000) | st.integers(LIT_MV, MOST), st.floats(1, DEAD_RATIO))
@example(LIT_MV, DEAD_RATIO)
@example(MOST, DEAD_RATIO)
@example(MOST, 1)
@example(MOST, 4)
@example(1 << 23, 4)
def test_fixed_point_dvop_is_within_two_hundredths_of_a_point(guarded, higher_mv, ratio):
    lower_mv = int(higher_mv / ratio)
    assert guarded.dvop_bp(lower_mv, higher_mv) == pytest.approx(
        (lower_mv / higher_mv - 1) * 10000, abs=2
    )
    assert min(guarded.dvop_bp(higher_mv, lower_mv), HIGHEST_DVOP_BP) == pytest.approx(
        min((higher_mv / lower_mv - 1) * 10000, HIGHEST_DVOP_BP), abs=2
    )


def test_micropython_gives_the_same_days_and_the_same_state(micropython):
    seeds = range(len(SETUPS))
    printed = micropython(
        "-c",
        "from core_support.detector_extremes import fingerprints\n"
        "from polewatch_core.detector import Detector\n"
        f"for seed in {seeds}:\n"
        "    for day in fingerprints(Detector, seed): print(day)",
    )
    expected = [str(day) for seed in seeds for day in fingerprints(Detector, seed)]
    assert printed.splitlines() == expected


_UNDER_A_LOCKED_HEAP = """
import gc, micropython
from core_support.detector_extremes import SETUPS, wild_rows
from core_support.detector_rig import settings
from polewatch_core.detector import Detector

def main():
    allocated, verdicts = 0, set()
    for seed in range(len(SETUPS)):
        detector = Detector(settings(**SETUPS[seed % len(SETUPS)]))
        rows = list(wild_rows(seed))
        seen = bytearray(len(rows))
        gc.collect()
        before = gc.mem_alloc()
        micropython.heap_lock()
        for at in range(len(rows)):
            detector.update(rows[at])
            seen[at] = detector.verdict
        micropython.heap_unlock()
        allocated += gc.mem_alloc() - before
        verdicts.update(seen)
    print(allocated, len(verdicts))

main()
"""


def test_no_update_allocates_even_when_it_closes_a_day(micropython):
    assert micropython("-c", _UNDER_A_LOCKED_HEAP).split() == ["0", "3"]
