"""Fit plus grid, 1,000 samples on 1,000 x 1,000 cells, beside SciPy's RBFInterpolator.

Run it alone: another busy process distorts the ratios.
"""

import os
import platform
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable

import numpy as np
import scipy
from scipy.interpolate import RBFInterpolator

import interp

SAMPLES, SIDE, C, REPEATS, PROMISE = 1000, 1000, 10.0, 3, 10


def measure(run: Callable[[], np.ndarray]) -> tuple[np.ndarray, float, float]:
    """The result, the median of warm runs in seconds, and the peak of NumPy's memory in MB."""
    run()
    seconds = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    tracemalloc.start()
    result = run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return result, statistics.median(seconds), peak / 1e6


def main() -> None:
    points = np.random.default_rng(0).random((SAMPLES, 2)) * SIDE
    values = 10 * np.sin(points[:, 0] / 200) + 15 * np.cos(points[:, 1] / 250)
    grid = interp.Grid((0, SIDE, 0, SIDE), (SIDE, SIDE))
    centres = np.stack(np.meshgrid(*grid.axes), axis=-1).reshape(-1, 2)

    def peer() -> np.ndarray:
        """Set up to be the same surface: no polynomial, shifted by the smallest value."""
        low = values.min()
        with warnings.catch_warnings(action="ignore"):
            fitted = RBFInterpolator(
                points, values - low, kernel="multiquadric", epsilon=1 / C, degree=-1
            )
        return fitted(centres).reshape(grid.shape) + low

    def ours(method: interp.Method, layers: list[str]) -> Callable[[], np.ndarray]:
        return lambda: method.fit(interp.Samples(points, values)).grid(grid, layers)["value"].values

    cases = {
        "multiquadric, the same surface": ours(interp.Multiquadric(C), ["value"]),
        "the same with confidence": ours(interp.Multiquadric(C), ["value", "confidence"]),
        "multiquadric, c chosen from the data": ours(interp.Multiquadric(), ["value"]),
        "Shepard, power 2": ours(interp.Shepard(2), ["value"]),
        "Shepard, power chosen from the data": ours(interp.Shepard(), ["value"]),
        "Shepard, power 3.3 (needs logarithms)": ours(interp.Shepard(3.3), ["value"]),
    }
    print(f"{platform.machine()}, {os.cpu_count()} cores, SciPy {scipy.__version__}\n")
    print("| case | seconds | times as fast as SciPy | peak MB |\n|---|---|---|---|")
    expected, reference, peak = measure(peer)
    print(f"| SciPy `RBFInterpolator`, multiquadric | {reference:.2f} | 1 | {peak:.0f} |")
    results = []
    for name, run in cases.items():
        result, seconds, peak = measure(run)
        results.append((result, reference / seconds))
        print(f"| {name} | {seconds:.2f} | {reference / seconds:.0f} | {peak:.0f} |")

    result, ratio = results[0]
    disagreement = np.abs(result - expected).max() / np.ptp(values)
    print(f"\nThe two multiquadrics differ by at most {disagreement:.0e} of the data's range.")
    if not disagreement < 1e-6 or ratio < PROMISE:
        raise SystemExit(f"Expected agreement within 1e-6, and {PROMISE} times SciPy's speed.")


if __name__ == "__main__":
    main()
