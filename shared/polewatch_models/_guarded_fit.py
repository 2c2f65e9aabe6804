"""Least squares that says which parameters the data fix, and holds the others near a guess."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ._arrays import Floats

_HOLD = 8  # the pull toward a guess is as of a normal prior this many tolerances wide


class Unknown(NamedTuple):
    guess: float
    tolerance: float  # the data fix it when its 95 % interval is within plus or minus this
    low: float
    high: float


@dataclass(frozen=True)
class GuardedFit:
    value: Floats
    covariance: Floats  # from the data alone, scaled so that a root of it is a 95 % half-width
    fixed: NDArray[np.bool_]
    residual: Floats
    used: float  # how many parameters the fit effectively spent

    def half_width(self, gradient: Sequence[float] | Floats) -> float:
        """Of the 95 % interval of a quantity with this gradient in the parameters."""
        return float(np.sqrt(max(np.asarray(gradient) @ self.covariance @ gradient, 0)))


def guarded_fit(
    residual: Callable[[Floats], Floats],
    unknowns: Sequence[Unknown],
    least_noise: float,
    other_starts: Sequence[Sequence[float]] = (),
) -> GuardedFit:
    guess, tolerance, low, high = np.array(unknowns).T

    def solve(start: Sequence[float] | Floats, noise: float) -> tuple[float, Floats, Floats]:
        def weighted(value: Floats) -> Floats:
            return np.append(residual(value) / noise, (value - guess) / (_HOLD * tolerance))

        inside = np.clip(start, low + 1e-9, high - 1e-9)
        fit = least_squares(weighted, inside, bounds=(low, high), x_scale=tolerance, max_nfev=80)
        return fit.cost, fit.x, fit.jac[: -len(guess)] * noise

    tries = [solve(start, least_noise) for start in (guess, *other_starts)]
    value = min(tries, key=lambda found: found[0])[1]
    noise = max(float(np.sqrt(np.mean(residual(value) ** 2))), least_noise)
    _, value, jacobian = solve(value, noise)

    _, strength, directions = np.linalg.svd(
        np.vstack([jacobian * tolerance / noise, np.zeros((len(guess), len(guess)))]),
        full_matrices=False,
    )
    used = float(np.sum(strength**2 / (strength**2 + _HOLD**-2)))
    left = residual(value)
    spare = max(len(left) - used, 1)
    scatter = stdtrit(spare, 0.975) * np.sqrt(left @ left / spare)
    # A direction that the data do not see gets a huge, but finite, variance.
    spread = directions.T / np.maximum(strength, 1e-3) * tolerance[:, None]
    spread *= max(scatter, 1.96 * least_noise) / noise
    covariance = spread @ spread.T
    free = (value - low > 0.01 * tolerance) & (high - value > 0.01 * tolerance)
    return GuardedFit(value, covariance, free & (np.diag(covariance) < tolerance**2), left, used)
