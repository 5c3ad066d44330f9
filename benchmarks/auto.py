"""How long Auto takes to choose, beside Verde's SplineCV, which also tunes itself.

Run it alone: another busy process distorts the ratios.
"""

import warnings
from functools import partial

import numpy as np
import verde
from gridding import measure

import interp
from interp import analysis, earth

PROMISES = {100: 1.0, 1000: 10.0}  # seconds, by the number of stations


def network(count: int) -> interp.Samples:
    """Auto's slowest case: on the sphere, with elevations to be weighed and faults to discount."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-120, -100, count), random.uniform(35, 48, count)
    elevation = earth.relief().at(lon, lat) + random.normal(0, 50, count)
    values = (
        3 * np.sin(lon / 2) * np.cos(lat / 3) - 0.006 * elevation + random.normal(0, 0.5, count)
    )
    values[::50] += 10
    return interp.Samples(np.column_stack([lon, lat]), values, geographic=True, elevation=elevation)


def choose(samples: interp.Samples) -> np.ndarray:
    return interp.Auto().fit(samples).sigma(samples.points[:1])


def choose_and_grid(samples: interp.Samples) -> np.ndarray:
    return interp.Auto().fit(samples).grid(analysis.grid_for(samples))["sigma"].values


def peer(samples: interp.Samples) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        return verde.SplineCV().fit(tuple(samples.points.T), samples.values).force_


def main() -> None:
    print("| stations | Auto, s | SplineCV, s | Auto / SplineCV | Auto with a grid, s | peak MB |")
    print("|---|---|---|---|---|---|")
    kept = True
    for count, promise in PROMISES.items():
        samples = network(count)
        (_, ours, _), (_, theirs, _), (_, gridded, peak) = (
            measure(partial(run, samples)) for run in (choose, peer, choose_and_grid)
        )
        print(
            f"| {count:,} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.1f} | {gridded:.2f} "
            f"| {peak:.0f} |"
        )
        kept &= ours <= promise
    if not kept:
        raise SystemExit(f"Expected at most these seconds, by the number of stations: {PROMISES}.")


if __name__ == "__main__":
    main()
