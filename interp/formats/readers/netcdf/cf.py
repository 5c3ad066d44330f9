"""CF's discrete sampling geometries, and files without a featureType that are laid out like them.

Every representation in CF's appendix H comes down to this: a reading has an index along each of its
dimensions, and a ragged array leads from one of those to another dimension, such as the stations'.
Its coordinates are the variables that lie along those dimensions.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from interp.formats.content import check_size
from interp.formats.readers.netcdf import quantities
from interp.formats.readers.netcdf.coordinates import (
    Coordinates,
    is_air_pressure,
    is_sea_pressure,
    spread,
)
from interp.formats.readers.netcdf.dataset import Array, Dataset
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet
from interp.units import conversion, converts

_AS_GRID = "as --background, --terrain or --target."
_DESCRIBING = ("bounds", "climatology", "grid_mapping", "platform", "instrument")
_MAST = 30  # metres: heights that never pass it are those of instruments above the ground
_GROUND = "surface_altitude"
_LONG = ("variable", "unit")  # the text columns of a long table

Ragged = dict[str, tuple[str, Array]]  # for a dimension, the one that it leads to, and by what


class Frame(NamedTuple):
    """The dimensions and coordinates that some readings share."""

    sizes: tuple[tuple[str, int], ...]
    coordinates: tuple[tuple[str, Array], ...]  # by role
    heights: tuple[Array, ...]


def read(dataset: Dataset) -> Sheet:
    file, coordinates, ragged = dataset.file, Coordinates(dataset), _ragged(dataset)
    if coordinates.is_grid():
        raise file.error(f"it is a grid, not observations. Give it {_AS_GRID}")
    if coordinates.of_profiles and not coordinates.by_role["elevation"]:
        raise file.error("its profiles have no heights or depths. Add an altitude for each level.")
    frames = _frames(coordinates, ragged)
    readings = [each for group in frames.values() for each in group]
    rows = sum(math.prod(size for _, size in frame.sizes) for frame in frames)
    check_size(rows, len(readings) + 5, file.name)
    parts = [_rows(dataset, frame, group, ragged) for frame, group in frames.items()]
    table, states = (pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True))
    # An incomplete array is padded to its longest feature. The padding was never a report.
    placing = [name for name in ("time", "elevation", *coordinates.axes) if name in table]
    real = table[placing].notna().all(axis=1) | table[readings].notna().any(axis=1)
    table, states = table[real], states[real]
    sheet = Sheet.of(file, "CF NetCDF", {}, lines=table.index + 1)
    sheet.crs = coordinates.crs(readings)
    for role in ("station", "time", *coordinates.axes, "elevation"):
        if role in table:
            first = next(iter(coordinates.by_role[role]), None)
            _add(sheet, first.name if first else role, table[role], role, _unit(role, first))
    for array, name in quantities.names_of(dataset, readings).items():
        column, state = _add(sheet, array.name, table[array], name, array.unit), states[array]
        sheet.withhold(column, state.isna().to_numpy())  # the rows of other frames
        sheet.withhold(column, (state == 1).to_numpy(), "outside its valid range")
        sheet.withhold(column, (state == 2).to_numpy(), "that the file flags as bad")
    return sheet


def _add(sheet: Sheet, heading: str, values: pd.Series, name: str, unit: str) -> Column:
    sheet.add(heading or name, values)
    sheet.call(sheet.columns[-1], name, unit)
    return sheet.columns[-1]


def _unit(role: str, array: Array | None) -> str:
    if role == "time" and array and array.is_time:
        return "UTC"
    return "m" if role == "elevation" else array.unit if array and role != "station" else ""


def _ragged(dataset: Dataset) -> Ragged:
    found = {}
    for array in dataset.arrays.values():
        if len(array.axes) == 1 and not array.is_text:
            if samples := array.says("sample_dimension"):
                found[samples] = array.axes[0], array
            elif instances := array.says("instance_dimension"):
                found[array.axes[0]] = instances, array
    return found


def _chain(names: Iterable[str], ragged: Ragged) -> list[str]:
    """These dimensions, and those that they lead to."""
    chain = list(names)
    for name in chain:
        if name in ragged and ragged[name][0] not in chain:
            chain.append(ragged[name][0])
    return chain


def _frames(coordinates: Coordinates, ragged: Ragged) -> dict[Frame, list[Array]]:
    """The readings by their frames. What lies along any other dimension is left out."""
    dataset, roles = coordinates.dataset, coordinates.by_role
    taken = {each for role in ("station", "time", *coordinates.axes) for each in roles[role]}
    for each in dataset.arrays.values():
        taken.update(filter(None, (dataset.first(each.says(name)) for name in _DESCRIBING)))
    wanted = [
        each
        for each in dataset.arrays.values()
        if each not in taken
        and (each.sizes or each.says("coordinates"))
        and (quantities.is_reading(each) or Column.of(0, each.name).role in _LONG)
        and Column.of(0, each.name).role not in coordinates.axes
        and (each.axes != (each.name,) or each in roles["elevation"])
    ]
    measured = [each for each in wanted if each not in roles["elevation"]]
    found = {each: _frame(coordinates, each, ragged, True) for each in measured}
    if not any(found.values()):  # the heights or depths are what was surveyed
        found |= {each: _frame(coordinates, each, ragged, False) for each in wanted}
    frames: dict[Frame, list[Array]] = {}
    for array, frame in found.items():
        if frame:
            frames.setdefault(frame, []).append(array)
    notes = dataset.file.notes
    if others := [repr(array.name[:40]) for array, frame in found.items() if not frame]:
        names = ", ".join(others[:20]) + ", ..." * (len(others) > 20)
        notes.append(f"Ignored what has not one value for each place, time and height: {names}.")
    if not frames:
        problem = f"it has no readings at stations or points. If it is a grid, give it {_AS_GRID}"
        raise dataset.file.error(" ".join([problem, *notes]))
    for frame, group in frames.items():  # so that --level can find a pressure
        levels = (dataset.first(name) for name, _ in frame.sizes)
        group += [each for each in levels if each and is_air_pressure(each)]
    return frames


def _frame(coordinates: Coordinates, array: Array, ragged: Ragged, high: bool) -> Frame | None:
    chain = set(_chain(array.sizes, ragged))

    def fits(other: Array) -> bool:
        return chain.issuperset(spread(other))

    found = {
        role: each
        for role in ("station", "time", *coordinates.axes)
        for each in coordinates.pick(role, array, fits)[:1]
    }
    heights = coordinates.pick("elevation", array, fits) if high else []
    needed = {*coordinates.axes, *["time"] * bool(coordinates.by_role["time"])}
    explained = {name for each in [*found.values(), *heights] for name in each.sizes}
    unexplained = set(spread(array)) - explained - set(ragged)
    if not needed <= set(found) or len(unexplained) > (not explained):
        return None
    sizes = tuple(sorted(array.sizes.items(), key=lambda item: item[0]))
    kept = tuple(item for item in sizes if item[1] != 1 or item[0] in ragged)
    return Frame(kept, tuple(found.items()), tuple(heights))


def _rows(
    dataset: Dataset, frame: Frame, readings: list[Array], ragged: Ragged
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each element; and for each reading, 1 if it is invalid and 2 if it is flagged."""
    sizes = dict(frame.sizes)
    order = [name for name in readings[0].sizes if name in sizes]
    count = math.prod(sizes.values())
    grid = np.indices([sizes[name] for name in order]).reshape(len(order), count)
    index = dict(zip(order, grid, strict=True))
    for name in _chain(order, ragged):
        if name in ragged and ragged[name][0] not in index:
            index[ragged[name][0]] = _parents(ragged[name][1], index[name])

    def at(array: Array, values: np.ndarray) -> np.ndarray:
        """Its value for each row; none for an element that belongs to no feature."""
        places = [index.get(name, np.zeros(count, int)) for name in array.sizes]
        inside = np.ones(count, bool)
        for place, size in zip(places, values.shape, strict=True):
            inside &= (place >= 0) & (place < size)
        found = np.full(count, np.nan).astype(values.dtype)
        found[inside] = values[tuple(place[inside] for place in places)]
        return found

    table: dict[str | Array, np.ndarray] = {
        role: at(array, _coordinate(role, array)) for role, array in frame.coordinates
    }
    heights = [(each, at(each, _metres(each))) for each in frame.heights]
    if (elevation := _elevation(frame, heights)) is not None:
        table["elevation"] = elevation
    states = {}
    for array in readings:
        table[array] = at(array, array.texts() if array.is_text else array.numbers())
        state = np.where(array.invalid(), 1.0, 0.0)
        if not array.is_text:
            state[quantities.flagged(dataset, array) & np.isfinite(array.numbers())] = 2
        states[array] = at(array, state)
    return pd.DataFrame(table), pd.DataFrame(states)


def _parents(link: Array, children: np.ndarray) -> np.ndarray:
    """For each element, the place of its feature along the parent dimension; -1 if it has none."""
    numbers = link.numbers()
    if link.says("sample_dimension"):
        ends = np.cumsum(np.nan_to_num(numbers).clip(0))
        return np.where(children >= 0, np.searchsorted(ends, children, "right"), -1)
    places = np.append(np.nan_to_num(numbers, nan=-1).clip(-1, 2**31), -1).astype(int)
    return places[children.clip(-1, len(numbers))]


def _coordinate(role: str, array: Array) -> np.ndarray:
    if array.is_time and role == "time":
        return array.times()
    return array.texts() if role == "station" or array.is_text else array.numbers()


def _metres(array: Array) -> np.ndarray:
    """Upward."""
    unit, values = array.unit, array.numbers()
    if is_sea_pressure(array):
        array.file.notes.append(f"Took {array.name} for the depth, at a metre for each decibar.")
        return 0.0 - values
    scale = conversion(unit if converts(unit, "m") else unit.split()[0].strip(",.;"), "m")[0]
    return (values * (-scale if _is_depth(array) else scale)).round(9) + 0.0


def _is_depth(array: Array) -> bool:
    if positive := array.says("positive").lower():
        return positive == "down"
    return "depth" in (array.says("standard_name") or array.name).lower()


def _elevation(frame: Frame, heights: list[tuple[Array, np.ndarray]]) -> np.ndarray | None:
    """Above sea level: that of the level in a profile, or else that of the station."""
    where = [each for role, each in frame.coordinates if role != "station"]
    placed = {name for each in where for name in each.sizes}
    levels = [pair for pair in heights if not placed.issuperset(spread(pair[0]))]
    grounds = [values for each, values in heights if not _above_ground(each, values)]
    for array, values in levels:
        below = [each for other, each in heights if other.says("standard_name") == _GROUND]
        return values + below[0] if array.says("standard_name") == "height" and below else values
    return grounds[0] if grounds else None


def _above_ground(array: Array, values: np.ndarray) -> bool:
    """CF's height is above the ground, but many files give that name to a station's altitude."""
    height = "height" in (array.says("standard_name"), array.name.lower())
    if Column.of(0, array.name).role == "elevation" and len(np.unique(values)) > 1:
        return False
    return height and not (np.abs(values) > _MAST).any()
