"""The numbers in a sheet, wide or long, as variables in the fixed units."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from interp.errors import InputError
from interp.formats.sheets.cells import as_typed
from interp.formats.sheets.columns import Column, key
from interp.formats.sheets.sheet import Sheet
from interp.units import conversion, converts
from interp.variables import KNOWN, Variable

_FILL = -9999  # never a reading
_FILLS = [-99999, -32768, -32767, -8888, -7999, -6999, -999.99, -999.9, -999, -99.99, -99.9, -99]
_FILLS += [99, 99.9, 99.99, 999, 999.9, 999.99, 7999, 9999, 9999.9, 32767, 99999]
_SPEEDS = ("wind_speed", "wind_speed_of_gust", "sea_water_speed")  # networks differ in their units
_HOT = 48  # degC: a network whose upper quartile is above this is in Fahrenheit
_MOST_VARIABLES = 1000


@dataclass(frozen=True, eq=False)
class Readings:
    """Numbers that share a variable."""

    variable: Variable
    rows: np.ndarray  # of the sheet
    values: np.ndarray
    aliases: tuple[str, ...] = ()  # what the file calls it
    came_in: str = ""  # the file's unit


def measured(sheet: Sheet, usable: np.ndarray) -> dict[str, Readings]:
    """Each variable's readings in the usable rows, by its name."""
    found: dict[str, Readings] = {}
    gaps: list[tuple[str, np.ndarray]] = []
    layout = _long if "variable" in sheet.roles else _wide
    for raw, absent in layout(sheet, np.flatnonzero(usable)):
        new, missing = _in_fixed_units(sheet, raw, absent)
        gaps += [(raw.variable.name, missing)] * bool(len(missing))
        if len(new.rows):
            old = found.get(name := new.variable.name)
            found[name] = _joined(sheet, old, new) if old else new
    if len(gaps) > 3:  # a note for each would bury those that matter
        counts = ", ".join(f"{len(rows):,} of {name}" for name, rows in gaps)
        sheet.notes.append(f"Dropped readings marked as missing: {counts}.")
    else:
        for name, rows in gaps:
            sheet.count("reading", f"of {name} marked as missing", rows)
    return found


def readings_of(sheet: Sheet, variable: Variable, name: str) -> np.ndarray | None:
    """A column that goes by this name or by the variable's own, in the variable's unit."""
    for column in sheet.others:
        if column.key in (key(name), key(variable.name)):
            raw = Readings(
                Variable(variable.name, column.unit), np.arange(len(sheet)), sheet.numbers(column)
            )
            read, _ = _in_fixed_units(sheet, raw, sheet.missing(column))
            if read.variable.unit and variable.unit and read.variable.unit != variable.unit:
                raise sheet.error(
                    f"{column.name} is in {read.variable.unit}. Give it in {variable.unit}."
                )
            return pd.Series(read.values, read.rows).reindex(raw.rows).to_numpy()
    return None


def _joined(sheet: Sheet, old: Readings, new: Readings) -> Readings:
    units = new.variable.unit, old.variable.unit
    if units[0] != units[1] and not (all(units) and converts(*units)):
        raise sheet.error(f"{old.variable.name} comes in more than one unit. Convert it to one.")
    rows = np.concatenate([old.rows, new.rows])
    values = np.concatenate([old.values, converted(new.values, *units)])
    order = np.argsort(rows, kind="stable")
    return replace(old, rows=rows[order], values=values[order], aliases=old.aliases + new.aliases)


def converted(values: np.ndarray, unit: str, fixed: str) -> np.ndarray:
    scale, offset = conversion(unit, fixed)
    return values if (scale, offset) == (1, 0) else (values * scale + offset).round(10) + 0.0


def _wide(sheet: Sheet, usable: np.ndarray) -> Iterator[tuple[Readings, np.ndarray]]:
    """A column for each variable. With each come the marks of its missing cells."""
    columns = _numeric(sheet, sheet.others)
    for column in sheet.columns:
        if not (column.heading or column.name or sheet.missing(column).all()):
            sheet.notes.append(
                f"Ignored column {column.position + 1}, which has no heading. "
                f"Name it as with --columns '#{column.position + 1}=NAME'."
            )
    names = Counter(column.key if column.key in KNOWN else column.name for column in columns)
    units = sheet.roles.get("unit")
    for column, values in columns.items():
        if names[column.key if column.key in KNOWN else column.name] > 1:
            sheet.notes.append(
                f"Ignored column {column.position + 1}: two columns are named {column.name!r}. "
                f"Name it as with --columns '#{column.position + 1}=NAME'."
            )
            continue
        withheld = sheet.withheld.get(column.position)
        rows = usable if withheld is None else usable[~withheld[usable]]
        some = rows if len(rows) < len(sheet) else slice(None)  # which spares a copy
        aliases, absent = (column.heading, Column.of(0, column.heading).name), sheet.missing(column)
        if units is None or column.unit:
            yield (
                Readings(Variable(column.name, column.unit), rows, values[some], aliases),
                absent[some],
            )
            continue
        if len(columns) > 1:
            raise sheet.error(
                "the unit column could belong to any of several variables. "
                f"Give each its unit, as with --units '{column.name}=UNIT'."
            )
        for (unit,), part in _groups(sheet, rows, [units]):
            yield Readings(Variable(column.name, unit), part, values[part], aliases), absent[part]


def _numeric(sheet: Sheet, columns: list[Column]) -> dict[Column, np.ndarray]:
    """The columns that hold numbers, for the most part."""
    found, wordy = {}, []
    for column in columns:
        values = _values(sheet, column, np.array(_is_precipitation(column.name)))
        if (
            not sheet.is_text(column) and sheet.arrays[column.position].dtype.kind == "f"
        ) or 2 * np.isfinite(values).sum() >= (~sheet.missing(column)).sum():
            found[column] = values
        else:
            wordy.append(repr(column.heading[:40]))
    if wordy:
        sheet.notes.append(f"Ignored what holds text: {', '.join(wordy)}.")
    return found


def _long(sheet: Sheet, rows: np.ndarray) -> Iterator[tuple[Readings, np.ndarray]]:
    """A row for each reading, as `nowmap read` prints."""
    roles, column = sheet.roles, sheet.value
    if column is None:
        raise sheet.error(
            "there is a variable column but no value column. Name one 'value' with --columns."
        )
    names, codes = sheet.distinct(roles["variable"])
    if len(names) > _MOST_VARIABLES:
        raise sheet.error(
            f"{roles['variable'].heading} names {len(names):,} variables, and the limit is "
            f"{_MOST_VARIABLES:,}. If it is not a column of names, rename it with --columns."
        )
    wet = np.array([_is_precipitation(name) for name in names])[codes]
    values, absent = _values(sheet, column, wet), sheet.missing(column)
    errors = next((each for each in sheet.others if each.key in ("error", "standard_error")), None)
    unused = [each for each in sheet.others if each not in (column, errors)]
    if beside := [repr(each.heading) for each in unused if each.key not in ("flag", "reason")]:
        sheet.notes.append(f"Ignored what stands beside the values: {', '.join(beside)}.")
    keys = [roles[role] for role in ("variable", "unit") if role in roles]
    for (name, *unit), part in _groups(sheet, rows, keys):
        if not name:
            sheet.count("row", "without a variable", part)
            continue
        own = Column.of(0, name)
        meant = sheet.corrected(
            replace(own, position=-1, unit="".join(unit) or own.unit or column.unit)
        )
        if meant.name:
            yield (
                Readings(Variable(meant.name, meant.unit), part, values[part], (name,)),
                absent[part],
            )
        if meant.name and errors:
            error = Variable(
                f"{meant.key if meant.key in KNOWN else meant.name}_error", errors.unit
            )
            given = part[~sheet.missing(errors)[part]]
            yield Readings(error, given, sheet.numbers(errors)[given]), np.zeros(len(given), bool)


def _groups(
    sheet: Sheet, rows: np.ndarray, columns: list[Column]
) -> Iterator[tuple[list[str], np.ndarray]]:
    """The rows that have the same text in these columns, in the file's order."""
    keys = np.zeros(len(rows), int)
    for column in columns:
        texts, codes = sheet.distinct(column)
        keys = keys * len(texts) + pd.factorize(texts)[0][codes[rows]]
    groups = pd.Series(rows).groupby(keys, sort=False).indices
    if len(groups) > 10 * _MOST_VARIABLES:
        raise sheet.error(f"{columns[-1].heading} does not hold units. Rename it with --columns.")
    for places in sorted(groups.values(), key=lambda places: places[0]):
        first = rows[places[0]]
        cells = [texts[codes[first]] for texts, codes in map(sheet.distinct, columns)]
        yield [as_typed(cell) for cell in cells], rows[places]


def _is_precipitation(name: str) -> bool:
    return bool(re.search("precip|rain|prcp|snow", name, re.IGNORECASE))


def _values(sheet: Sheet, column: Column, wet: np.ndarray) -> np.ndarray:
    """The column's numbers. A trace of rain is 0: dropping it would map a dry gauge as wet."""
    values = sheet.numbers(column)
    if not (sheet.is_text(column) and wet.any()):
        return values
    texts, codes = sheet.distinct(column)
    trace = np.array([text.lower() in ("t", "tr", "trace") for text in texts])
    return np.where(trace[codes] & wet, 0.0, values)


def _fill_codes(raw: np.ndarray, variable: Variable, values: np.ndarray) -> np.ndarray:
    """Mark the codes, such as -999, that are impossible or far from every other value."""
    low, high = variable.implied_limits or variable.plausible
    impossible = (values < low) | (values > high)
    codes = impossible
    if variable.name not in KNOWN or variable.name == "precipitation_amount":  # they have no top
        codes = codes | (raw <= -99) | (raw >= 999) | (raw == 99.99)
    if not codes.any():
        return codes
    codes = codes.copy()
    codes[codes] = pd.Series(raw[codes]).isin([_FILL, *_FILLS])
    sure = codes & (impossible | (raw == _FILL))
    others = raw[~codes & np.isfinite(raw)] if (codes & ~sure).any() else raw[:0]
    if not len(others):  # a column of nothing but codes; one alone may be a reading
        return codes if codes.sum() > 1 else sure
    low, high = others.min(), others.max()
    far = max(3 * (high - low), abs(low), abs(high))
    return sure | (codes & ((raw < low - far) | (raw > high + far)))


def _in_fixed_units(sheet: Sheet, raw: Readings, absent: np.ndarray) -> tuple[Readings, np.ndarray]:
    """The readings that are numbers, and the rows of those that are marked as missing."""
    name, unit = raw.variable.name, raw.variable.unit
    variable = KNOWN.get(key(name), raw.variable)
    if key(name) in _SPEEDS and unit and converts(unit, "m s-1"):
        variable = Variable(key(name), "m s-1")
    try:
        values = converted(raw.values, unit, variable.unit)
    except InputError as error:
        raise sheet.error(f"{name}: {error} Give it with --units '{name}=UNIT'.") from None
    absent = absent | _fill_codes(raw.values, variable, values)
    unread = np.isnan(values) & ~absent
    sheet.count("reading", f"of {name} without a number", raw.rows[unread])
    kept = ~(absent | unread)
    some = slice(None) if kept.all() else kept
    found = Readings(variable, raw.rows[some], values[some], (*raw.aliases, name), unit)
    if variable.name in KNOWN and len(found.rows):
        _check_unit(sheet, found, raw.values[some], name)
    return found, raw.rows[absent]


def _check_unit(sheet: Sheet, found: Readings, raw: np.ndarray, name: str) -> None:
    """Refuse readings that belie their unit."""
    variable, values, unit = found.variable, found.values, found.came_in
    remedy = f"Give its unit with --units '{name}=UNIT', or in the header as '{name} (UNIT)'."
    impossible = (values < variable.plausible[0]) | (values > variable.plausible[1])
    if impossible.sum() > max(1, len(values) / 4) or impossible.all():
        first = np.argmax(impossible)
        raise sheet.error(
            f"{raw[first]:g} is not a possible {variable.name} in {unit or variable.unit}. "
            + remedy,
            found.rows[first],
        )
    if unit:
        return
    if variable.unit == "%" and values.max() <= 1:
        raise sheet.error(f"{name} never passes 1, so it may be a fraction (unit 1) or %. {remedy}")
    if variable.unit == "degC" and (values[~impossible] > _HOT).mean() > 0.25:
        raise sheet.error(f"{name} is often above {_HOT}, so it may be degF or degC. {remedy}")
    sheet.notes.append(f"Took {name} to be in {variable.unit}, as it names no unit (see --units).")
