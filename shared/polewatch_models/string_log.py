"""One string's measurements as columns, whether from a node, a file or a simulation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class StringLog:
    """Rows in time order. NaN is a missing reading; None is a sensor that is not there at all."""

    time_s: NDArray[np.int64]  # Unix time at the start of each row
    tap_v: NDArray[np.float64]  # shape (rows, 4), in the order of polewatch_core.records.TAPS
    current_a: NDArray[np.float64] | None = None
    leakage_a: NDArray[np.float64] | None = None
    leakage_peak_a: NDArray[np.float64] | None = None
    wetness_pct: NDArray[np.float64] | None = None
    temperature_c: NDArray[np.float64] | None = None
    humidity_pct: NDArray[np.float64] | None = None
    bias_s: NDArray[np.float64] | None = None
    bias_a: NDArray[np.float64] | None = None
    duration_s: NDArray[np.float64] | None = None  # None: judge from the spacing of the rows
    utc_offset_s: int | None = None  # of local days; None when neither file nor site tells
    baseline_restarts_s: tuple[int, ...] = ()  # Unix times at which a module was replaced
