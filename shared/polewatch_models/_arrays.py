"""The array types that the models' signatures share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = Any  # a number or an array; arguments broadcast against each other
