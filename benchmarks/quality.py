"""How many planted errors quality control finds, and how many other readings it flags.

Errors of 10 degC, of either sign, go into the temperatures of 5% of the stations. Repeats and
SAC's false frost are taken out first, since flagging them is no false alarm. The Californian day
is embedded; the other networks are files in the folder NOWMAP_REAL_DATA.

With the argument `skill`: Auto's error on held-out readings, with and without quality control of
those that it is fitted to. Every held-out reading is scored, whatever flag it would get.
With `speed`: the processor time that the checks take.
"""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import interp
from interp import embedded, formats

ERROR, SHARE, SEEDS = 10.0, 0.05, 40
NAME = "air_temperature"
FROST = pd.Timestamp("1995-03-18T10:49")
NETWORKS = {
    "metars.cache.csv": {},
    "madis_metar.nc.gz": {},
    "ndbc_latest_obs.txt": {},
    "tirol_stations.geojson": {"columns": f"LT={NAME}", "units": f"{NAME}=degC"},
}


def without_repeats(observations: interp.Observations, names: list[str]) -> pd.DataFrame:
    table = observations.table[observations.table.variable.isin(names)]
    table = table[(table.station != "SAC") | (table.time != FROST)]
    return table.drop_duplicates(["station", "time", "variable"], keep="last")


def trial(
    observations: interp.Observations, table: pd.DataFrame, scored: pd.Series, seed: int
) -> np.ndarray:
    """Counts of the planted: all, flagged and bad; then the same of the others that are scored."""
    random, scored = np.random.default_rng(seed), scored & (table.variable == NAME)
    stations = np.asarray(table.station[scored].unique())
    chosen = random.choice(stations, round(SHARE * len(stations)), replace=False)
    errors = dict(zip(chosen, ERROR * random.choice([-1, 1], len(chosen)), strict=True))
    error = table.station.astype(object).map(errors).where(scored).fillna(0.0)
    spoilt = replace(observations, table=table.assign(value=table.value + error), _misplaced=None)
    flag = spoilt.check().flag
    groups = flag[error != 0], flag[scored & (error == 0)]
    return np.array([[len(each), (each != "ok").sum(), (each == "bad").sum()] for each in groups])


def cases() -> Iterator[tuple[str, interp.Observations, list[tuple[pd.DataFrame, pd.Series]], int]]:
    """A title, a file, its tables with the rows that are scored, and the number of seeds."""
    day = embedded.california()
    alone, moist = (without_repeats(day, [NAME, *more]) for more in ([], ["dew_point_temperature"]))
    hours = (moist.time + pd.Timedelta(minutes=30)).dt.floor("h")
    files = [(each, each.value.notna()) for _, each in alone.groupby(hours)]
    yield "California, a file of one hour's temperatures", day, files, 2 * SEEDS
    one_hour = [(moist, hours == hour) for hour in np.unique(hours)]
    yield "California, the whole day, wrong for one hour", day, one_hour, SEEDS // 2
    yield "California, the whole day, wrong all day", day, [(moist, moist.value.notna())], SEEDS
    if "NOWMAP_REAL_DATA" in os.environ:
        for name, options in NETWORKS.items():
            observations = interp.read(
                Path(os.environ["NOWMAP_REAL_DATA"], "files", name), **options
            )
            table = without_repeats(observations, [NAME])
            yield name, observations, [(table, table.value.notna())], SEEDS // 4


def detection() -> None:
    print("| network | planted: flagged | left out | others: flagged | left out | worst hours |")
    print("|---|---|---|---|---|---|")
    for title, observations, tables, seeds in cases():
        counts = np.array(
            [sum(trial(observations, *each, seed) for seed in range(seeds)) for each in tables]
        )
        total, each = counts.sum(axis=0), counts[:, :, 1] / counts[:, :, 0]
        rates = " | ".join(f"{rate:.1%}" for rate in (total[:, 1:] / total[:, :1]).ravel())
        worst = f"{each[:, 0].min():.1%}, {each[:, 1].max():.1%}" if len(tables) > 1 else ""
        missed = [f"{h:02d}Z" for h in np.flatnonzero((each[:, 0] < 0.9) | (each[:, 1] > 0.02))]
        worst += f" ({', '.join(missed)})" * bool(worst and missed)
        print(f"| {title} | {rates} | {worst} |", flush=True)


def accuracy() -> None:
    import skill  # needs the peers

    print("| network | RMSE without | with | ratio | in the 90% interval without | with |")
    print("|---|---|---|---|---|---|")
    ratios, covers = [], []
    for name, splits in skill.networks():
        truth = np.concatenate([test.iloc[:, 2] for _, test in splits])
        both = [np.hstack([skill.ours(*each, qc) for each in splits]) for qc in (False, True)]
        off, on = (np.mean((estimates - truth) ** 2) ** 0.5 for estimates, _ in both)
        held = [np.mean(np.abs(estimates - truth) <= 1.645 * sigma) for estimates, sigma in both]
        ratios.append(on / off)
        covers.append(held)
        cells = f"{off:.3g} | {on:.3g} | {on / off:.3f} | {held[0]:.1%} | {held[1]:.1%}"
        print(f"| {name} | {cells} |", flush=True)
    without, within = np.mean(covers, axis=0)
    print(f"\nGeometric mean of the ratios: {np.exp(np.log(ratios).mean()):.3f}.")
    print(f"Mean coverage: {without:.1%} without, {within:.1%} with.")


def speed() -> None:
    print("| stations | times | first map, s | `check()`, s |\n|---|---|---|---|")
    embedded.california().check()  # loads the kernels
    random = np.random.default_rng(0)
    for stations, times in (1, 500_000), (5_000, 1), (30_000, 1), (300_000, 1), (1_000, 1_000):
        lon, lat = np.tile(random.uniform((-110, 30), (-80, 48), (stations, 2)).T, times)
        hours = pd.date_range("1960", periods=times, freq="h").repeat(stations)
        values = 30 - lat / 2 + random.normal(0, 0.7, len(lat))
        table = pd.DataFrame({"time": hours, "lon": lon, "lat": lat, NAME: values})
        content, seconds = table.to_csv(index=False).encode(), []
        for work in interp.Observations.samples, interp.Observations.check:
            observations, start = formats.parse(content, "network.csv"), time.process_time()
            work(observations)
            seconds.append(f"{time.process_time() - start:.1f}")
        print(f"| {stations:,} | {times:,} | {' | '.join(seconds)} |", flush=True)


if __name__ == "__main__":
    {"": detection, "skill": accuracy, "speed": speed}["".join(sys.argv[1:])]()
