"""Our one-arc fit beside impedance.py, in one run: recovery under noise, real files and speed.

python -m benchmarks.eis [--trials N]

The measured files are used if POLEWATCH_REFERENCE names the folder that holds them.
"""

import argparse
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from impedance.models.circuits import CustomCircuit
from numpy.typing import NDArray

from polewatch.cli.output import print_table, say
from polewatch.readers.spectrum import read_spectra
from polewatch_models.eis import arc_impedance, fit_arc, time_constant

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Fitter = Callable[[Real, Complex], Real]

# Rs, Rp, Q and φ of Yeow et al. 2019, at AC amplitudes of 100 and 400 mV.
PUBLISHED = {
    "bifacial control, 100 mV": (1.16e-7, 5.15e4, 1.37e-7, 0.996),
    "bifacial control, 400 mV": (2.66e-6, 5.06e4, 1.38e-7, 0.996),
    "bifacial PID, 100 mV": (1.07e-6, 1.24e3, 2.13e-7, 0.960),
    "bifacial PID, 400 mV": (1.07e-6, 1.24e3, 2.13e-7, 0.960),
    "PERC control, 100 mV": (6.15e-6, 1.26e4, 1.68e-7, 0.992),
    "PERC control, 400 mV": (2.11e-6, 1.26e4, 1.67e-7, 0.993),
    "PERC CID, 100 mV": (0.101, 1.43e4, 2.02e-7, 0.988),
    "PERC CID, 400 mV": (0.127, 1.43e4, 1.99e-7, 0.989),
}
FREQUENCY_HZ = np.geomspace(1e5, 1, 51)  # the paper's sweep
NOISE = 0.01  # of |Z|, on the real and on the imaginary part
LIMITS = np.array([3, 3, 0.005])  # Rp and Q in percent, and φ


def ours(frequency_hz: Real, z: Complex) -> Real:
    fit = fit_arc(frequency_hz, z)
    return np.array([fit.rs_ohm, fit.rp_ohm, fit.q, fit.phi])


def peer(frequency_hz: Real, z: Complex) -> Real:
    """It needs a start, so it gets one read off the spectrum; and it gets our weighting."""
    rp_ohm, top_hz = np.ptp(z.real), frequency_hz[np.argmin(z.imag)]
    start = [max(z.real.min(), 1e-3), rp_ohm, 1 / (2 * np.pi * top_hz * rp_ohm), 0.9]
    circuit = CustomCircuit("R0-p(R1,CPE1)", initial_guess=[float(value) for value in start])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return circuit.fit(frequency_hz, z, weight_by_modulus=True).parameters_


def timed(fitter: Fitter, frequency_hz: Real, spectra: list[Complex]) -> tuple[Real, float]:
    """The fits, and the processor time of one in milliseconds."""
    fitter(frequency_hz, spectra[0])
    started_s = time.process_time()
    fits = np.array([fitter(frequency_hz, z) for z in spectra])
    return fits, 1e3 * (time.process_time() - started_s) / len(spectra)


def noisy_spectra(circuit: tuple[float, ...], count: int, seed: int) -> list[Complex]:
    z = arc_impedance(FREQUENCY_HZ, *circuit)
    noise = np.random.default_rng(seed).normal(0, NOISE, (2, count, len(z)))
    return list(z + np.abs(z) * (noise[0] + 1j * noise[1]))


def errors(fits: Real, circuit: tuple[float, ...]) -> Real:
    """For each fit: of Rp and Q in percent, and of φ."""
    shares = 100 * (fits[:, 1:3] / circuit[1:3] - 1)
    return np.abs(np.column_stack([shares, fits[:, 3] - circuit[3]]))


def speeds(our_ms: float, peer_ms: float) -> list[str]:
    return [f"{our_ms:.2f}", f"{peer_ms:.1f}", f"{peer_ms / our_ms:.0f}x"]


def recovery(trials: int, peer_trials: int) -> None:
    rows = []
    for seed, (name, circuit) in enumerate(PUBLISHED.items()):
        spectra = noisy_spectra(circuit, trials, seed)
        fits, our_ms = timed(ours, FREQUENCY_HZ, spectra)
        peer_fits, peer_ms = timed(peer, FREQUENCY_HZ, spectra[:peer_trials])
        missed = errors(fits, circuit)
        within = [(errors(found, circuit) <= LIMITS).all(axis=1) for found in (fits, peer_fits)]
        rows.append(
            [
                name,
                "{:.2f} %, {:.2f} %, {:.4f}".format(*np.quantile(missed, 0.95, axis=0)),
                "{:.2f} %, {:.2f} %, {:.4f}".format(*missed.max(axis=0)),
                *(f"{passed.sum()}/{passed.size}" for passed in within),
                *speeds(our_ms, peer_ms),
            ]
        )
    say(f"Simulated, {NOISE:.0%} noise. Errors of Rp, Q and φ; the limits are 3 %, 3 % and 0.005.")
    header = ("Circuit", "95th percentile", "Worst", "Within", "Peer", "ms", "Peer ms", "Faster")
    print_table(rows, header)


def measured(folder: Path, repeats: int) -> None:
    rows = []
    for path in sorted(folder.glob("Circuit*.z")):
        (spectrum,), _ = read_spectra(path)
        frequency_hz, spectra = spectrum.frequency_hz, [spectrum.impedance_ohm] * repeats
        (fits, our_ms), (peer_fits, peer_ms) = (
            timed(f, frequency_hz, spectra) for f in (ours, peer)
        )
        for name, fit, speed in (
            (path.name, fits[0], speeds(our_ms, peer_ms)),
            ("  impedance.py", peer_fits[0], [""] * 3),
        ):
            capacitance_f = time_constant(*fit[1:]) / fit[1]
            rows.append([name, *(f"{value:.5g}" for value in (*fit, capacitance_f)), *speed])
    say("\nMeasured dummy circuits. Our fit includes the leads' inductance where it shows.")
    print_table(rows, ("File", "Rs (Ω)", "Rp (Ω)", "Q", "φ", "C (F)", "ms", "Peer ms", "Faster"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500, help="noisy spectra for each circuit")
    parser.add_argument("--peer-trials", type=int, default=20, help="how many the peer fits too")
    arguments = parser.parse_args()
    recovery(arguments.trials, arguments.peer_trials)
    if reference := os.environ.get("POLEWATCH_REFERENCE"):
        measured(Path(reference) / "measured" / "impedance", arguments.peer_trials)


if __name__ == "__main__":
    main()
