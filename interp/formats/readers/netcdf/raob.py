"""Radiosondes from MADIS: a row for each level of each sounding."""

import numpy as np
import pandas as pd

from interp.errors import counted
from interp.formats.content import check_size
from interp.formats.readers.netcdf.dataset import Array, Dataset
from interp.formats.readers.netcdf.madis import RECORD, numbers, rejected
from interp.formats.sheets.sheet import Sheet
from interp.units import conversion, converts

_UNITS = {
    "pressure": "hPa",
    "height": "m",
    "temperature": "degC",
    "depression": "",
    "direction": "",
    "speed": "m s-1",
}
# The variables that give those quantities at each kind of level, from the most trusted.
_KINDS = (
    ("prMan", "htMan", "tpMan", "tdMan", "wdMan", "wsMan"),
    ("prSigT", "", "tpSigT", "tdSigT", "", ""),
    ("prTrop", "", "tpTrop", "tdTrop", "wdTrop", "wsTrop"),
    ("prMaxW", "", "", "", "wdMaxW", "wsMaxW"),
    ("prSigW", "", "", "", "wdSigPrW", "wsSigPrW"),
    ("", "htSigW", "", "", "wdSigW", "wsSigW"),
)
_HEADINGS = {
    "pressure": "air_pressure (hPa)",
    "temperature": "air_temperature (degC)",
    "dew_point": "dew_point_temperature (degC)",
    "direction": "wind_from_direction (degree)",
    "speed": "wind_speed (m s-1)",
    "ground": "surface_altitude (m)",
}
_WIND = ["direction", "speed"]
_NEEDED = {"staLon", "staLat", "staElev", "synTime"}
_METRES_PER_KELVIN = 287.05 / 9.80665  # R/g: the thickness of a layer, for each unit of ln p
_GARBLED = 200  # metres by which a height may miss the hypsometric equation
_WIDEST = np.log(2)  # of a layer that no reported height closes, in ln p


def recognises(dataset: Dataset) -> bool:
    records = {name for name, each in dataset.arrays.items() if [*each.sizes] == [RECORD]}
    return records >= _NEEDED and "prMan" in dataset.arrays


def read(dataset: Dataset) -> Sheet:
    arrays, file = dataset.arrays, dataset.file
    sites = pd.DataFrame(
        {
            "station": _names(dataset),
            "time (UTC)": arrays["synTime"].times(),  # the release time is often a day out
            "lon": numbers(arrays["staLon"]),
            "lat": numbers(arrays["staLat"]),
        }
    )
    tally = Sheet.of(file, "", {}, lines=sites.index + 1)
    levels = _levels(dataset, tally)
    # The parts of one ascent may come as several records.
    firsts = sites.index.to_series().groupby([sites[name] for name in sites], dropna=False)
    levels["record"] = firsts.transform("min").to_numpy()[levels.record]
    ground = numbers(arrays["staElev"])
    levels = _placed(levels, ground, tally)
    own = (firsts.cumcount() == 0).to_numpy()
    tally.count("record", "without a usable level", own & ~sites.index.isin(levels.record))
    file.notes.insert(
        0,
        f"Read {counted(levels.record.nunique(), 'sounding')} with {counted(len(levels), 'level')} "
        f"from {counted(len(sites), 'record')}.",
    )
    # The ground shows whether a sounding's lowest reading is at the surface.
    floors = levels[["record"]].drop_duplicates()
    floors = floors.assign(height=ground[floors.record].round(1), ground=ground[floors.record])
    levels = levels.merge(floors.dropna(), how="outer", on=["record", "height"])
    table = {name: column.to_numpy()[levels.record] for name, column in sites.items()}
    table["elevation (m)"] = levels.height
    sheet = Sheet.of(file, "MADIS radiosonde NetCDF", table, lines=levels.record + 1)
    for name, heading in _HEADINGS.items():
        sheet.add(heading, levels[name])
        sheet.withhold(sheet.columns[-1], levels[name].isna().to_numpy())  # few levels have all
    return sheet


def _names(dataset: Dataset) -> np.ndarray:
    """The station's letters, or else its WMO number."""
    names = np.full(dataset.arrays["staLon"].shape[0], "", object)
    for array in map(dataset.first, ("wmoStaNum", "staName")):
        if array and [*array.sizes] == [RECORD]:
            texts = [each.zfill(5) if each.isdigit() else each for each in array.texts()]
            names = np.where(np.array(texts, object) == "", names, texts).astype(object)
    return names


def _levels(dataset: Dataset, tally: Sheet) -> pd.DataFrame:
    """Every level of every kind, with its record and its place among those of its kind."""
    parts = []
    for kind, names in enumerate(_KINDS):
        axis = dataset.first(names[0] or names[1])
        if axis is None or axis.is_text or axis.axes[:1] != (RECORD,) or len(axis.axes) != 2:
            continue
        check_size(axis.shape[0] * axis.shape[1], 1, dataset.file.name)
        columns = {
            quantity: _values(dataset, array, unit, tally).ravel()
            for (quantity, unit), array in zip(
                _UNITS.items(), map(dataset.first, names), strict=True
            )
            if array and array.axes == axis.axes and not array.is_text
        }
        record, place = np.indices(axis.shape).reshape(2, -1)
        part = pd.DataFrame(columns).dropna(how="all")
        parts.append(part.assign(record=record[part.index], place=place[part.index], kind=kind))
    if not sum(map(len, parts)):
        raise dataset.file.error("it has no soundings. Give a file of 00 or 12 UTC.")
    levels = pd.concat([part for part in parts if len(part)], ignore_index=True)
    levels = levels.reindex(columns=["record", "kind", "place", *_UNITS])
    # Where levels are merged, a speed must not get the direction of another.
    levels.loc[levels.speed.isna() | (levels.direction.isna() & (levels.speed > 0)), _WIND] = np.nan
    return levels.assign(
        pressure=levels.pressure.where(levels.pressure > 0),
        dew_point=(levels.temperature - levels.depression).round(6),
    )


def _values(dataset: Dataset, array: Array, unit: str, tally: Sheet) -> np.ndarray:
    if unit and not converts(array.unit, unit):
        raise dataset.file.error(f"{array.name} is in {array.unit[:40]!r}. Give it in {unit}.")
    scale, offset = conversion(array.unit, unit) if unit else (1, 0)
    values = numbers(array)
    for why, bad in {
        "that MADIS rejected": rejected(dataset, array),
        "outside its valid range": array.invalid() & (unit != "m"),  # which ends above 925 hPa's
    }.items():
        tally.count("value", f"of {array.name} {why}", np.nonzero(bad & ~np.isnan(values))[0])
        values[bad] = np.nan
    return (values * scale + offset).round(6)


def _placed(levels: pd.DataFrame, ground: np.ndarray, tally: Sheet) -> pd.DataFrame:
    """Each level once, with its height, from the ground up."""
    levels = levels.assign(ground=ground[levels.record])
    # The first mandatory level is the surface, and so is the first significant one.
    usual = 1013.25 * np.exp(-levels.ground / 8200)
    first = (levels.place == 0) & (levels.kind < 2) & ((levels.pressure / usual - 1).abs() < 0.07)
    surface = levels.pressure.where(first).groupby(levels.record).transform("first")
    levels["height"] = levels.height.mask((levels.pressure == surface) & first, levels.ground)
    # Standard levels under the ground are reported too, with extrapolated heights.
    sunk = levels.height < levels.ground
    buried = (levels.pressure > surface) | (sunk & ~(levels.pressure <= surface))
    levels["height"] = levels.height.mask(sunk)
    read = levels[["temperature", "speed"]].notna().any(axis=1)
    tally.count("level", "under the ground", levels.record[buried & read].to_numpy())
    levels = levels[~buried]
    by_pressure = levels.groupby(["record", "pressure"], as_index=False).first()
    by_pressure = by_pressure.sort_values(["record", "pressure"], ascending=[True, False])
    columns = by_pressure[["pressure", "height", "temperature"]].to_numpy().T
    heights = np.full(len(by_pressure), np.nan)
    for rows in by_pressure.groupby("record").indices.values():
        heights[rows] = _heights(*columns[:, rows])
    garbled = by_pressure.record[(by_pressure.height - heights).abs() > 1]
    tally.count("height", "that the temperatures belie, and computed another", garbled.to_numpy())
    levels = pd.concat([by_pressure.assign(height=heights), levels[levels.pressure.isna()]])
    read = levels[["temperature", "speed"]].notna().any(axis=1)
    lost = levels.record[levels.height.isna() & read]
    tally.count("level", "whose height cannot be found", lost.to_numpy())
    levels = levels.assign(height=levels.height.round(1)).sort_values("kind", kind="stable")
    levels = levels.groupby(["record", "height"], as_index=False).first()
    return levels.drop(columns="ground").dropna(how="all", subset=["pressure", "speed"])


def _heights(pressure: np.ndarray, height: np.ndarray, temperature: np.ndarray) -> np.ndarray:
    """By the hypsometric equation, held to the reported heights. The pressures descend."""
    up, given, warm = -np.log(pressure), np.isfinite(height), np.isfinite(temperature)
    if not given.any():
        return height
    kelvin = np.interp(up, up[warm], temperature[warm]) + 273.15 if warm.any() else 250 + 0 * up
    layers = _METRES_PER_KELVIN * np.diff(up) * (kelvin[1:] + kelvin[:-1]) / 2
    rise = np.concatenate([[0], np.cumsum(layers)])
    if warm.any() and given.sum() > 2:  # the hydrostatic check: one garbled height stands out
        misfit = (height - rise)[given]
        usual = np.median([misfit[:-2], misfit[1:-1], misfit[2:]], axis=0)
        given[np.flatnonzero(given)[1:]] = np.abs(misfit[1:] - [*usual, usual[-1]]) < _GARBLED
    found = rise + np.interp(up, up[given], (height - rise)[given])
    # Beyond the reported heights, an ascent is followed only until its first wide gap.
    stretch = np.concatenate([[0], np.cumsum((np.diff(up) > _WIDEST) | ~warm.any())])
    within = (stretch >= stretch[given][0]) & (stretch <= stretch[given][-1])
    return np.where(within, found, np.nan)
