"""Thresholds of the detector."""

from ..setting import Setting

DETECTOR_SETTINGS: tuple[Setting, ...] = ()
