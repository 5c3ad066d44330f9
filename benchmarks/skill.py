"""Auto's error on held-out real stations, beside four peers at their defaults.

The Californian day is embedded. The other networks are files in the folder NOWMAP_REAL_DATA.
"""

import json
import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import verde
from pykrige import OrdinaryKriging
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

import interp
from interp import analysis, embedded

FOLDS, MOST = 5, 700  # a larger network is thinned at random, for the peers' sake
AIRPORTS = {
    "Rockies": (-117, -102, 35, 46),
    "Midwest": (-97, -85, 38, 46),
    "Europe": (-10, 25, 40, 58),
    "South America": (-82, -34, -56, 12),
    "Australia": (110, 156, -45, -10),
}
METAR = {
    "temp_c": "air_temperature",
    "dewpoint_c": "dew_point_temperature",
    "altim_in_hg": "altimeter",
}

Split = tuple[pd.DataFrame, pd.DataFrame]  # position, value and any elevation: to fit, to predict


def folds(table: pd.DataFrame) -> list[Split]:
    table = table.dropna(subset=table.columns[:3]).drop_duplicates(table.columns[:2])
    table = table.sample(min(len(table), MOST), random_state=0)
    fold = np.arange(len(table)) % FOLDS
    return [(table[fold != k], table[fold == k]) for k in range(FOLDS)]


def networks() -> Iterator[tuple[str, list[Split]]]:
    day = interp.read(embedded.CALIFORNIA, qc=False)  # the hard readings are scored too
    for name in "air_temperature", "dew_point_temperature":
        hours = [day.samples(name, f"1995-03-18T{h:02d}") for h in (0, 6, 15, 21)]
        tables = [analysis.reports(each).rename(columns={"value": name}) for each in hours]
        splits = [s for each in tables for s in folds(each[["lon", "lat", name, "elevation"]])]
        yield f"California, {name}", splits
    if "NOWMAP_REAL_DATA" in os.environ:
        yield from real_networks(Path(os.environ["NOWMAP_REAL_DATA"]))


def real_networks(folder: Path) -> Iterator[tuple[str, list[Split]]]:
    train, test = (pd.read_csv(folder / f"scored/sic97_{s}.csv") for s in ("train", "validation"))
    yield "SIC97, rainfall", [(train.drop(columns="ID"), test.drop(columns="ID"))]

    names = {"longitude": "lon", "latitude": "lat", "elevation_m": "elevation"} | METAR
    metars = pd.read_csv(folder / "files/metars.cache.csv").rename(columns=names)
    metars["elevation"] = metars.elevation.where(metars.elevation < 5000)
    for region, (west, east, south, north) in AIRPORTS.items():
        inside = metars[metars.lon.between(west, east) & metars.lat.between(south, north)]
        for name in METAR.values():
            yield f"{region}, {name}", folds(inside[["lon", "lat", name, "elevation"]])

    buoys = pd.read_csv(
        folder / "files/ndbc_latest_obs.txt", sep=r"\s+", skiprows=[1], na_values="MM"
    )
    buoys = buoys[buoys.LON.between(-100, -60) & buoys.LAT.between(20, 48)]
    for name in "WTMP", "PRES", "WSPD":
        yield (
            f"Atlantic buoys, {name}",
            folds(buoys[["LON", "LAT", name]].rename(columns=str.lower)),
        )

    features = json.loads((folder / "files/tirol_stations.geojson").read_bytes())["features"]
    place = ("lon", "lat", "elevation")
    tirol = pd.DataFrame(
        dict(zip(place, each["geometry"]["coordinates"], strict=False)) | each["properties"]
        for each in features
    )
    for name in "LT", "RH", "HS":
        yield f"Tirol, {name}", folds(tirol[["lon", "lat", name, "elevation"]])

    qff = pd.read_csv(folder / "files/europe_qff_3490.csv", skiprows=1, names=["lat", "lon", "qff"])
    yield "Europe, qff", folds(qff[["lon", "lat", "qff"]])
    for name in "soundings_ship_15.txt", "monterey_dem_derived.xyz":
        yield (
            name,
            folds(pd.read_csv(folder / "files" / name, sep=r"\s+", names=["lon", "lat", "z"])),
        )


def ours(
    train: pd.DataFrame, test: pd.DataFrame, qc: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Estimates and sigma, by way of a file, as a user would get them.

    The peers have no quality control, so by default Auto has none.
    """
    with tempfile.TemporaryDirectory() as folder:
        train.to_csv(file := Path(folder, "train.csv"), index=False)
        surface = interp.Auto().fit(interp.read(file, qc=qc).samples())
    points, known = test.iloc[:, :2], {"elevation": test.get("elevation")}
    return surface.predict(points, **known), surface.sigma(points, **known)


def peers(train: pd.DataFrame, test: pd.DataFrame) -> dict[str, np.ndarray]:
    """They work in the plane, so degrees are turned into km about the network's middle."""
    known, wanted, values = train.to_numpy()[:, :2], test.to_numpy()[:, :2], train.to_numpy()[:, 2]
    if "lon" in train:
        middle = known.mean(axis=0)
        scale = 111.2 * np.array([np.cos(np.radians(middle[1])), 1])
        known, wanted = (known - middle) * scale, (wanted - middle) * scale
    weights = cdist(wanted, known) ** -2.0
    with warnings.catch_warnings(action="ignore"):
        kriging = OrdinaryKriging(*known.T, values, variogram_model="spherical")
        return {
            "inverse square": weights @ values / weights.sum(axis=1),
            "SciPy": RBFInterpolator(known, values)(wanted),
            "PyKrige": np.asarray(kriging.execute("points", *wanted.T.copy())[0]),
            "Verde": verde.SplineCV().fit(tuple(known.T), values).predict(tuple(wanted.T)),
        }


def main() -> None:
    print("| network | fitted | best peer | its RMSE | Auto | ratio | in the 90% interval |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for name, splits in networks():
        truth = np.concatenate([test.iloc[:, 2] for _, test in splits])
        estimates, sigma = np.hstack([ours(*split) for split in splits])
        others = pd.concat(pd.DataFrame(peers(*split)) for split in splits)
        scores = (others.sub(truth, axis=0) ** 2).mean() ** 0.5
        score = np.mean((estimates - truth) ** 2) ** 0.5
        held = np.mean(np.abs(estimates - truth) <= 1.645 * sigma)
        ratios.append(score / scores.min())
        print(
            f"| {name} | {len(splits[0][0])} | {scores.idxmin()} | {scores.min():.3g} "
            f"| {score:.3g} | {ratios[-1]:.2f} | {held:.0%} |",
            flush=True,
        )
    mean = np.exp(np.log(ratios).mean())
    print(f"\nThe ratios have a geometric mean of {mean:.3f}; the worst is {max(ratios):.3f}.")


if __name__ == "__main__":
    main()
