"""Counts such as 'hours since 1-1-1 0:0 -6:00', in any of CF's calendars, as times in UTC."""

import re
import warnings
from datetime import datetime

import numpy as np
import pandas as pd

from interp.formats.sheets.zones import zone_of

_SECONDS = {
    name: seconds
    for names, seconds in {
        "week": 604800,
        "day d": 86400,
        "hour hr h": 3600,
        "minute min": 60,
        "second sec s": 1,
        "millisecond msec ms": 1e-3,
        "microsecond us": 1e-6,
        "nanosecond ns": 1e-9,
    }.items()
    for name in names.split()
}
_UNIT = re.compile(
    r"(\w+) +since +\(?(-?\d{1,4})-(\d\d?)(?:-(\d\d?))?"
    r"(?:[t ] *(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? *([^()]*)\)?"
)
_REAL = ("standard", "gregorian", "proleptic_gregorian", "julian")
_EPOCH = "seconds since 1970-01-01"
_FARTHEST = 1e10  # seconds from 1970


def decoded_times(counts: np.ndarray, unit: str, calendar: str) -> np.ndarray:
    """NaT for NaN, and for a day that only a model's calendar has. Raises ValueError."""
    import cftime

    match = _UNIT.fullmatch(unit.lower())
    step = match and _SECONDS.get(match[1], _SECONDS.get(match[1].removesuffix("s")))
    if not match or not step:
        raise ValueError(unit)
    calendar = calendar.lower().replace("utc", "") or "standard"
    year, month, day = (int(each or 1) for each in match.group(2, 3, 4))
    hour, minute, second = (float(each or 0) for each in match.group(5, 6, 7))
    zone = zone_of(re.sub(r"^(?=\d)", "+", match[8]) or "UTC").utcoffset(datetime(1970, 1, 1))
    with warnings.catch_warnings(action="ignore"):  # of years before 1
        midnight = cftime.datetime(year, month, day, calendar=calendar)
        if calendar in _REAL:
            midnight, calendar = midnight.change_calendar("standard"), "standard"
        start = float(cftime.date2num(midnight, _EPOCH, calendar))
    start += 3600 * hour + 60 * minute + second - (zone.total_seconds() if zone else 0)
    seconds = np.round(counts * step + start, 0 if step > 1 else 3).ravel()
    known = np.abs(seconds) < _FARTHEST
    times = np.full(len(seconds), "NaT", "datetime64[ms]")
    if calendar == "standard":
        times[known] = np.rint(1000 * seconds[known]).astype(np.int64).astype("datetime64[ms]")
    elif known.any():  # a model's days keep their names
        codes, distinct = pd.factorize(seconds[known])
        names = [each.isoformat() for each in cftime.num2date(distinct, _EPOCH, calendar)]
        times[known] = pd.to_datetime(names, format="ISO8601", errors="coerce").to_numpy()[codes]
    return times.reshape(np.shape(counts))
