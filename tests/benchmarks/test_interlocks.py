"""The interlock trial is too slow for every change; this keeps its table in step with the code."""

from benchmarks.interlock_trial import ROOT
from benchmarks.interlocks import REMOVALS
from polewatch_core.bias import codes


def test_every_reason_and_fault_has_a_removal():
    named = {removal.name for removal in REMOVALS}
    assert set(codes.REASONS + codes.FAULTS) - named == {"stopped"}  # only ever logged


def test_every_removal_fits_the_source_and_names_a_test():
    for removal in REMOVALS:
        source = (ROOT / removal.path).read_text("utf-8")
        assert source.count(removal.guard) == 1, removal.name
        compile(source.replace(removal.guard, removal.without), removal.path, "exec")
        path, _, name = removal.test.partition("::")
        assert f"def {name.partition('[')[0]}" in (ROOT / path).read_text("utf-8"), removal.name
