"""Synoptic's JSON, laid out as its CSV is, so that the network's glossary applies."""

import re
from typing import Any

from interp.formats.content import check_size
from interp.formats.file import File

_PLACE = {
    "STID": "Station_ID",
    "LONGITUDE": "lon",
    "LATITUDE": "lat",
    "ELEVATION": "elevation (ft)",
}


def is_response(document: Any) -> bool:
    stations = document.get("STATION") if isinstance(document, dict) else None
    return isinstance(stations, list) and all(
        isinstance(each, dict) and "STID" in each for each in stations
    )


def records(file: File, response: dict[str, Any]) -> list[dict[str, Any]]:
    """A record for each station and time, of a time series or of the latest readings."""
    units = response["UNITS"] if isinstance(response.get("UNITS"), dict) else {}
    found: list[dict[str, Any]] = []
    for station in response["STATION"]:
        place = {heading: station.get(name) for name, heading in _PLACE.items()}
        observed = station.get("OBSERVATIONS")
        by_time: dict[str, dict[str, Any]] = {}
        for name, each in observed.items() if isinstance(observed, dict) else ():
            if match := re.fullmatch(r"(.+)_(?:set|value)_(\d+d?)", name):
                heading = f"{match[1]}_set_{match[2]} ({units.get(match[1], '')})"
                for time, value in _readings(each, observed):
                    by_time.setdefault(str(time), {})[heading] = value
        found += [place | {"Date_Time": time} | values for time, values in by_time.items()]
        found += [place] * (not by_time)  # as in a list of stations
        check_size(len(found), 1, file.name)
    return found


def _readings(each: Any, observed: Any) -> list[tuple[Any, Any]]:
    if isinstance(each, dict):
        return [(each.get("date_time"), each.get("value"))]
    times = observed.get("date_time")
    whole = isinstance(each, list) and isinstance(times, list) and len(each) == len(times)
    return list(zip(times, each, strict=True)) if whole else []
