"""The simulated string behind the emulated chips: weather, cells, faults, PID and its recovery."""

from .climate import SITES, Site
from .log import LogTruth, simulate_log
from .scenario import MODULES, SCENARIOS, Scenario
from .world import Conditions, Truth, World, with_loss_after

__all__ = [
    "MODULES",
    "SCENARIOS",
    "SITES",
    "Conditions",
    "LogTruth",
    "Scenario",
    "Site",
    "Truth",
    "World",
    "simulate_log",
    "with_loss_after",
]
