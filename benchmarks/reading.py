"""How long a large CSV file takes to read, beside pandas parsing it with its dates."""

import csv
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import interp

ROWS = 1_000_000
REPEATS = 3


def network(rows: int) -> pd.DataFrame:
    """A thousand stations that report every hour."""
    random = np.random.default_rng(0)
    station = np.arange(rows) % 1000
    return pd.DataFrame(
        {
            "station": np.char.zfill(station.astype(str), 5),
            "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(rows) // 1000, "h"),
            "lon": random.uniform(-125, -114, 1000).round(4)[station],
            "lat": random.uniform(32, 42, 1000).round(4)[station],
            "air_temperature (degF)": random.normal(60, 8, rows).round(1),
        }
    )


def wide(rows: int) -> pd.DataFrame:
    """The same with five more variables, a twentieth of each missing."""
    random, table = np.random.default_rng(1), network(rows)
    for name, (low, high) in {
        "dew_point_temperature (degC)": (-5, 5),
        "air_pressure_at_mean_sea_level (hPa)": (1000, 1030),
        "relative_humidity (%)": (20, 100),
        "wind_speed (kt)": (0, 30),
        "wind_from_direction": (0, 360),
    }.items():
        values = random.uniform(low, high, rows).round(1)
        table[name] = np.where(random.random(rows) < 0.05, np.nan, values)
    return table


def long(rows: int) -> pd.DataFrame:
    table = network(rows // 4).set_axis(["station", "time", "lon", "lat", "value"], axis=1)
    return pd.concat(table.assign(variable=name, unit="ppb") for name in ("o3", "no", "no2", "so2"))


def track(rows: int) -> pd.DataFrame:
    """A ship, so that no time or position comes twice."""
    steps = np.random.default_rng(2).normal(0, 1e-3, (3, rows)).cumsum(axis=1)
    time = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(rows), "s")
    columns = {"lon": steps[0] - 130, "lat": steps[1] + 36, "salinity": steps[2] + 34}
    return pd.DataFrame({"time": time} | {name: each.round(6) for name, each in columns.items()})


ISO, EUROPEAN = "%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M"
CASES = {
    "one variable": (network, ISO, {}),
    "six variables, with gaps": (wide, ISO, {}),
    "a long table, in quotes": (long, ISO, {"quoting": csv.QUOTE_NONNUMERIC}),
    "semicolons, day first": (network, EUROPEAN, {"sep": ";", "decimal": ","}),
    "a ship's track": (track, "%Y-%m-%d %H:%M:%S", {}),
}


def seconds(*tasks: Callable[[], object]) -> np.ndarray:
    """The best time of each, taking turns."""
    found = np.empty((REPEATS, len(tasks)))
    for repeat, i in np.ndindex(found.shape):
        start = time.process_time()
        tasks[i]()
        found[repeat, i] = time.process_time() - start
    return found.min(axis=0)


def megabytes(task: Callable[[], object]) -> float:
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(folder: Path) -> None:
    print(f"{ROWS:,} rows".ljust(26), "pandas  nowmap  ratio  4 x the rows  peak")
    for name, (make, dates, dialect) in CASES.items():
        small, large = folder / "small.csv", folder / "large.csv"
        for path, rows in (small, ROWS // 4), (large, ROWS):
            make(rows).to_csv(path, index=False, date_format=dates, **dialect)
        told = {key: dialect[key] for key in dialect.keys() - {"quoting"}}
        form = "ISO8601" if dates != EUROPEAN else dates
        peer = partial(pd.read_csv, large, parse_dates=["time"], date_format=form, **told)
        ours, quarter = (partial(interp.read, path, date_order="dmy") for path in (large, small))
        assert ours().table.time.max() == peer().time.max().tz_localize(None)
        theirs, whole, part = seconds(peer, ours, quarter)
        print(
            f"{name:26} {theirs:4.2f} s  {whole:4.2f} s  {whole / theirs:5.2f}  "
            f"{whole / part:10.1f} x  {megabytes(ours):.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
