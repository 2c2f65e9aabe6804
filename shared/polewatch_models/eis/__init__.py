"""Impedance spectra (Yeow et al. 2019): the one-arc fit, and PID or CID against a reference."""

from .arc import ArcFit, SpectrumError, arc_impedance, fit_arc, time_constant
from .diagnosis import BiasPoint, Diagnosis, diagnose, lifetime

__all__ = [
    "ArcFit",
    "BiasPoint",
    "Diagnosis",
    "SpectrumError",
    "arc_impedance",
    "diagnose",
    "fit_arc",
    "lifetime",
    "time_constant",
]
