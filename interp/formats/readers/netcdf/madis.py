"""Surface and marine reports from NOAA's MADIS: METAR, SAO, mesonet, maritime and their kin."""

import re

import numpy as np
import pandas as pd

from interp.formats.readers.netcdf.dataset import Array, Dataset
from interp.formats.sheets.sheet import Sheet

RECORD = "recNum"
_MISSING = -9999  # reported as missing; the fill value means that nothing was reported
_REJECTED = (b"X", b"B")  # data descriptors: failed the validity check, or on the reject list
_STATIONS = ("stationId", "stationName")  # a mesonet's stationName is a description
_TIMES = ("timeObs", "observationTime")
_MARINE = ("seaTemp", "dataPlatformType")
_PLACES = {"longitude": "lon", "latitude": "lat", "elevation": "elevation"}
_NAMES = {
    "temperature": "air_temperature",
    "dewpoint": "dew_point_temperature",
    "relHumidity": "relative_humidity",
    "seaLevelPress": "air_pressure_at_mean_sea_level",
    "seaLevelPressure": "air_pressure_at_mean_sea_level",
    "seaTemp": "sea_surface_temperature",
    "seaSurfaceTemp": "sea_surface_temperature",
    "windSpeed": "wind_speed",
    "windDir": "wind_from_direction",
    "windGust": "wind_speed_of_gust",
}
_QUALITY = re.compile(r".*(QC[ARD]|IC[AR])")


def recognises(dataset: Dataset) -> bool:
    time = dataset.first(*_TIMES)
    return time is not None and time.axes == (RECORD,)


def read(dataset: Dataset) -> Sheet:
    arrays = {name: each for name, each in dataset.arrays.items() if [*each.sizes] == [RECORD]}
    station, time = (
        next((arrays[name] for name in names if name in arrays), None)
        for names in (_STATIONS, _TIMES)
    )
    if not (station and time and {"longitude", "latitude"} <= set(arrays)):
        raise dataset.file.error(
            "it is from MADIS, but not of surface stations, ships or radiosondes. "
            "Save the readings of one level as CSV."
        )
    table = {"station": station.texts(), "time (UTC)": time.times()}
    sheet = Sheet.of(dataset.file, "MADIS surface NetCDF", table)
    for name, array in arrays.items():
        if name in _PLACES or _is_reading(array):
            values = numbers(array)
            if name == "pressChange3Hour" and "pressChangeChar" in arrays:
                falling = np.isin(numbers(arrays["pressChangeChar"]), (5, 6, 7, 8))  # WMO code 0200
                values = np.where(falling, 0.0 - np.abs(values), values)
            if name in _PLACES or not np.isnan(values).all():
                sheet.add(name, values)
                sheet.call(sheet.columns[-1], (_NAMES | _PLACES).get(name, name), array.unit)
                bad = rejected(dataset, array) & ~np.isnan(values)
                sheet.withhold(sheet.columns[-1], bad, "that MADIS rejected")
    lon, lat = numbers(arrays["longitude"]), numbers(arrays["latitude"])
    unplaced = (lon == 0) & (lat == 0) & (not dataset.first(*_MARINE))  # a buoy is moored there
    replaced = _replaced(table, arrays.get("correction")) & ~unplaced
    sheet.count("record", "that MADIS could not place", unplaced)
    sheet.count("record", "that a correction replaces", replaced)
    sheet.take(~(unplaced | replaced))
    return sheet


def numbers(array: Array) -> np.ndarray:
    values = array.numbers()
    return np.where(values == _MISSING, np.nan, values)


def rejected(dataset: Dataset, array: Array) -> np.ndarray:
    descriptors = dataset.first(f"{array.name}DD")
    if descriptors is None or descriptors.shape != array.shape or not descriptors.is_text:
        return np.zeros(array.shape, bool)
    return np.isin(descriptors.raw.astype("S1"), _REJECTED)


def _is_reading(array: Array) -> bool:
    """Codes and bookkeeping are whole numbers, or have no unit."""
    measured = array.raw.dtype.kind == "f" and bool(array.unit) and not array.is_time
    return not array.is_text and (
        array.name in _NAMES or (measured and not _QUALITY.fullmatch(array.name))
    )


def _replaced(reports: dict[str, np.ndarray], correction: Array | None) -> np.ndarray:
    """Mark the reports of a station and time, other than the last correction of them."""
    keys = pd.DataFrame(reports)
    if correction is None:
        return np.zeros(len(keys), bool)
    order = pd.Series(np.where(numbers(correction) > 0, keys.index, -1))
    return (order < order.groupby([keys[name] for name in keys]).transform("max")).to_numpy()
