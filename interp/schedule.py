"""Which reports belong on one map."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from interp.errors import InputError

ISO_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
HALF_HOUR = pd.Timedelta(minutes=30)
SNAPSHOT = pd.Timedelta(hours=3)

Time = str | datetime | np.datetime64


@dataclass(frozen=True, eq=False)
class Schedule:
    """The times that can be mapped, and how many stations report at each."""

    stations: pd.Series  # counts, indexed by time
    window: pd.Timedelta  # how old a report may be

    @classmethod
    def of(cls, times: pd.Series, stations: pd.Series) -> "Schedule":
        span = times.max() - times.min()
        if stations.is_unique and span <= SNAPSHOT:  # a "latest reports" file: one map of them all
            return cls(pd.Series([len(times)], [times.max()]), max(span, HALF_HOUR))
        counts = stations.groupby(times).nunique()
        if 2 * counts.median() < stations.nunique():  # stations keep their own clocks: go hourly
            counts = stations.groupby((times + HALF_HOUR).dt.floor("h")).nunique()
        return cls(counts, HALF_HOUR)

    @property
    def fullest(self) -> pd.Timestamp:
        return self.stations.idxmax()

    @property
    def latest(self) -> pd.Timestamp:
        """The last time with at least half the stations of the fullest, not a few early reports."""
        return self.stations.index[2 * self.stations >= self.stations.max()][-1]

    def current(self, times: pd.Series, stations: pd.Series, time: pd.Timestamp) -> pd.Series:
        """Mark each station's report nearest to `time`, if it has one close enough."""
        offset = (
            (times - time).abs().where((times >= time - self.window) & (times < time + HALF_HOUR))
        )
        return offset == offset.groupby(stations).transform("min")


def utc(time: Time) -> pd.Timestamp:
    """A time in UTC, without a zone attached. One that came without a zone is taken as UTC."""
    try:
        parsed = pd.to_datetime(time, utc=True, format="ISO8601")
    except (TypeError, ValueError):
        parsed = None
    if not isinstance(parsed, pd.Timestamp):
        raise InputError(f"Cannot read the time {time!r}. Write it like 1995-03-18T21:00Z.")
    return parsed.tz_localize(None)


def iso(time: pd.Timestamp) -> str:
    return time.strftime(ISO_FORMAT)
