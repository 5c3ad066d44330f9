"""How many planted errors quality control finds, and how many other readings it flags.

Errors of 10 degC, of either sign, go into the temperatures of 5% of the stations. Repeats are
taken out first, since flagging them is no false alarm. The Californian day is embedded; the other
networks are files in the folder NOWMAP_REAL_DATA.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import interp
from interp import embedded

ERROR, SHARE, SEEDS = 10.0, 0.05, 40
NAME = "air_temperature"
NETWORKS = {
    "metars.cache.csv": {},
    "madis_metar.nc.gz": {},
    "ndbc_latest_obs.txt": {},
    "tirol_stations.geojson": {"columns": f"LT={NAME}", "units": f"{NAME}=degC"},
}


def without_repeats(observations: interp.Observations, names: list[str]) -> pd.DataFrame:
    table = observations.table[observations.table.variable.isin(names)]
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
    for what, table in ("temperature alone", alone), ("with dew points", moist):
        hours = (table.time + pd.Timedelta(minutes=30)).dt.floor("h")
        files = [(each, each.value.notna()) for _, each in table.groupby(hours)]
        yield f"California, a file of one hour, {what}", day, files, SEEDS
    one_hour = [(moist, hours == hour) for hour in np.unique(hours)]
    yield "California, the whole day, wrong for one hour", day, one_hour, SEEDS // 4
    yield "California, the whole day, wrong all day", day, [(moist, moist.value.notna())], SEEDS
    if "NOWMAP_REAL_DATA" in os.environ:
        for name, options in NETWORKS.items():
            observations = interp.read(
                Path(os.environ["NOWMAP_REAL_DATA"], "files", name), **options
            )
            table = without_repeats(observations, [NAME])
            yield name, observations, [(table, table.value.notna())], SEEDS // 4


def main() -> None:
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


if __name__ == "__main__":
    main()
