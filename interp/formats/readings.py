"""From a sheet, wide or long, to observations in the fixed units."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from interp.errors import InputError
from interp.formats import companions
from interp.formats.ambiguity import refuse_split_times, refuse_stacked_reports
from interp.formats.sheet import Column, Sheet, as_typed, key
from interp.observations import Observations
from interp.variables import KNOWN, Variable, conversion

_FILL = -9999  # never a reading
_FILLS = (-999, -999.9, -99.9, -99, 99, 99.9, 999, 999.9, 9999, 9999.9, 99999)  # if impossible
_NO_ELEVATION = (-999, -999.9, 9999, 9999.9, 99999)


class _Readings(NamedTuple):
    """Numbers that share a name and a unit."""

    heading: str
    name: str
    unit: str
    values: pd.Series
    absent: pd.Series  # the cell was marked as missing


def observations(sheet: Sheet) -> Observations:
    """Everything usable in the sheet. What is not is counted in the notes."""
    if sheet.cells.empty:
        raise sheet.error(
            " ".join(["there are no readings under the header. Add some.", *sheet.notes])
        )
    measured = _long(sheet) if "variable" in sheet.roles else _wide(sheet)
    refuse_split_times(sheet)
    rows = _reports(sheet)
    refuse_stacked_reports(sheet, rows)
    variables: dict[str, Variable] = {}
    pieces, units = defaultdict(list), {}
    for readings in measured:
        variable, values = _in_fixed_units(sheet, readings, rows.index)
        if variables.setdefault(variable.name, variable).unit != variable.unit:
            raise sheet.error(f"{variable.name} comes in more than one unit. Convert it to one.")
        variables.setdefault(readings.heading, variable)
        variables.setdefault(readings.name, variable)
        units[variable.name] = readings.unit
        if len(values):
            found = rows.loc[values.index].assign(variable=variable.name, value=values)
            pieces[variable.name].append(found.assign(unit=variable.unit))
    if not pieces:
        problem = "found no readings. Add a column of numbers beside the position."
        raise sheet.error(" ".join([problem, *sheet.notes]))
    parts = {name: pd.concat(each) for name, each in pieces.items()}
    companions.link(sheet, parts, variables, units)
    companions.resolve(sheet, parts, variables)
    table = pd.concat(parts.values())
    order = ["station", "time", *sheet.axes, "elevation", "variable", "value", "unit"]
    order += [name for name in ("confidence", "radius") if name in table]
    return Observations(
        table[order].reset_index(drop=True), sheet.source, tuple(sheet.notes), variables
    )


def _reports(sheet: Sheet) -> pd.DataFrame:
    """Who, where and when, for the rows that say where and when."""
    rows = sheet.positions(sheet.axes)
    placed = rows.notna().all(axis=1)
    if not placed.any():
        line = placed.index[0]
        cells = ", ".join(repr(sheet.text(sheet.roles[axis])[line]) for axis in sheet.axes)
        raise sheet.error(f"cannot read the position {cells}. Write it like -121.85, 36.58.", line)
    sheet.count("row", "without a valid position", rows.index[~placed])
    times = sheet.times()
    if times is None:
        rows["time"] = pd.Series(pd.NaT, rows.index, "datetime64[ns]")
    else:
        rows["time"] = times
        sheet.count("row", "without a valid time", rows.index[placed & times.isna()])
        placed &= times.notna()
    roles = sheet.roles
    rows["station"] = sheet.text(roles["station"]).map(as_typed) if "station" in roles else ""
    # With no other column the elevation is what was measured, and must not explain itself.
    rows["elevation"] = elevations(sheet) if sheet.others else np.nan
    if "confidence" in roles:
        rows["confidence"] = sheet.numbers(roles["confidence"]).fillna(1.0)
        _require(sheet, roles["confidence"], rows.confidence.between(0, 1), "from 0 to 1")
    if "radius" in roles:
        column = roles["radius"]
        if "x" in rows and len({column.unit, roles["x"].unit} - {""}) > 1:
            raise sheet.error(
                f"radius is in {column.unit} but x in {roles['x'].unit}. Use one unit."
            )
        rows["radius"] = _length(sheet, column, "km") if "lon" in rows else sheet.numbers(column)
        _require(sheet, column, rows.radius > 0, "above 0")
    return rows[placed]


def elevations(sheet: Sheet) -> pd.Series | float:
    """In metres; NaN where there is none."""
    if "elevation" not in sheet.roles:
        return np.nan
    column = sheet.roles["elevation"]
    codes = sheet.numbers(column).isin(_NO_ELEVATION)
    sheet.count("value", f"of {column.name} marked as missing", codes.index[codes])
    return _length(sheet, column, "m").mask(codes)


def readings_of(sheet: Sheet, variable: Variable, name: str) -> pd.Series | None:
    """A column that goes by this name or by the variable's own, in the variable's unit."""
    for column in sheet.others:
        if column.key in (key(name), key(variable.name)):
            found = _Readings(
                column.heading,
                variable.name,
                column.unit,
                sheet.numbers(column),
                sheet.missing(column),
            )
            read, values = _in_fixed_units(sheet, found, sheet.cells.index)
            if read.unit and variable.unit and read.unit != variable.unit:
                raise sheet.error(f"{column.name} is in {read.unit}. Give it in {variable.unit}.")
            return values.reindex(sheet.cells.index)
    return None


def _length(sheet: Sheet, column: Column, unit: str) -> pd.Series:
    numbers = sheet.numbers(column)
    unread = numbers.isna() & ~sheet.missing(column)
    sheet.count("value", f"of {column.name} without a number", numbers.index[unread])
    return numbers.mask(numbers == _FILL) * _conversion(sheet, column.name, column.unit, unit)[0]


def _require(sheet: Sheet, column: Column, in_range: pd.Series, wanted: str) -> None:
    valid = (in_range & sheet.numbers(column).notna()) | sheet.missing(column)
    if not valid.all():
        line = valid.idxmin()
        raise sheet.error(
            f"{column.name} is {sheet.text(column)[line]!r}. Give a number {wanted}, or rename "
            "the column if it means something else.",
            line,
        )


def _wide(sheet: Sheet) -> Iterator[_Readings]:
    """A column for each variable."""
    columns = sheet.others
    if not columns and "elevation" in sheet.roles:  # nothing else, so it is what was measured
        columns = [sheet.roles["elevation"]]
    names = [column.key if column.key in KNOWN else column.name for column in columns]
    for column, name in zip(columns, names, strict=True):
        if names.count(name) > 1:
            sheet.notes.append(
                f"Ignored column {column.position + 1}: two columns are named {name!r}."
            )
            continue
        values, absent = _values(sheet, column, name), sheet.missing(column)
        if 2 * values.count() < (~absent).sum():
            sheet.notes.append(f"Ignored the column {column.heading!r}, which holds text.")
            continue
        if "unit" in sheet.roles and not column.unit:
            if len(columns) > 1:
                raise sheet.error(
                    "the unit column could belong to any of several variables. "
                    "Put each unit in its column's header, as in 'air_temperature (degF)'."
                )
            for unit, part in values.groupby(sheet.text(sheet.roles["unit"]), sort=False):
                yield _Readings(column.heading, column.name, str(unit), part, absent[part.index])
        else:
            yield _Readings(column.heading, column.name, column.unit, values, absent)


def _long(sheet: Sheet) -> Iterator[_Readings]:
    """A row for each reading, as `nowmap read` prints."""
    column = next((column for column in sheet.others if column.key == "value"), None)
    if column is None:
        raise sheet.error("there is a variable column but no value column. Name one 'value'.")
    names = sheet.text(sheet.roles["variable"]).map(as_typed)
    values, absent = _values(sheet, column, names), sheet.missing(column)
    sheet.count("row", "without a variable", names.index[names == ""])
    units = sheet.text(sheet.roles["unit"]) if "unit" in sheet.roles else column.unit
    keys = pd.DataFrame({"name": names, "unit": units})[names != ""]
    for (name, unit), part in keys.groupby(["name", "unit"], sort=False):
        yield _Readings(name, name, as_typed(unit), values[part.index], absent[part.index])


def _values(sheet: Sheet, column: Column, names: str | pd.Series) -> pd.Series:
    """The column's numbers. A trace of rain is 0: dropping it would map a dry gauge as wet."""
    values = sheet.numbers(column)
    trace = sheet.text(column).str.lower().isin(["t", "tr", "trace"])
    if trace.any():
        trace &= pd.Series(names, trace.index).str.contains("precip|rain|prcp|snow", case=False)
    return values.mask(trace, 0.0)


def _fill_codes(raw: pd.Series) -> pd.Series:
    """Mark the codes, such as -999, that lie far from every other value of an unknown variable."""
    codes = raw.isin(_FILLS) & (raw.abs() >= 999)
    low, high = raw[~codes].min(), raw[~codes].max()
    far = max(3 * (high - low), abs(low), abs(high))
    return codes & ((raw < low - far) | (raw > high + far))


def _in_fixed_units(
    sheet: Sheet, readings: _Readings, lines: pd.Index
) -> tuple[Variable, pd.Series]:
    """The variable, and its readings on the given lines."""
    variable = KNOWN.get(key(readings.name), Variable(readings.name, readings.unit))
    known = variable.name in KNOWN
    raw = readings.values[readings.values.index.isin(lines)]
    scale, offset = (
        _conversion(sheet, readings.name, readings.unit, variable.unit) if known else (1, 0)
    )
    values = raw * scale + offset
    possible = values.between(*variable.plausible)
    codes = raw.isin(_FILLS) & ~possible if known else _fill_codes(raw.mask(raw == _FILL))
    absent = readings.absent[raw.index] | (raw == _FILL) | codes
    sheet.count("reading", f"of {readings.name} marked as missing", raw.index[absent])
    sheet.count("reading", f"of {readings.name} without a number", raw.index[raw.isna() & ~absent])
    values = values[~absent].dropna()
    impossible = ~possible[values.index]
    if impossible.sum() > max(1, len(values) / 4) or (len(values) and impossible.all()):
        line = impossible.idxmax()
        raise sheet.error(
            f"{raw[line]:g} is not a possible {variable.name} in {readings.unit or variable.unit}. "
            f"Give its true unit in the header, as '{readings.name} (UNIT)'.",
            line,
        )
    if variable.unit == "%" and known and not readings.unit and values.max() <= 1:
        raise sheet.error(
            f"{readings.name} never passes 1, so it may be a fraction. "
            f"Give its unit in the header, as '{readings.name} (1)' or '{readings.name} (%)'."
        )
    return variable, values


def _conversion(sheet: Sheet, name: str, unit: str, fixed: str) -> tuple[float, float]:
    try:
        return conversion(unit, fixed)
    except InputError as error:
        raise sheet.error(f"{name}: {error}") from None
