"""What the networks share in giving their columns a meaning."""

import re
from collections.abc import Mapping

import numpy as np

from interp.formats.sheets.columns import Column, key
from interp.formats.sheets.sheet import Sheet

AIR = "air_temperature"
DEW = "dew_point_temperature"
SEA = "sea_surface_temperature"
PRESSURE = "air_pressure_at_mean_sea_level"
HUMIDITY = "relative_humidity"
RAIN = "precipitation_amount"  # of the past hour, so that networks can be merged
SPEED = "wind_speed"
DIRECTION = "wind_from_direction"
GUST = "wind_speed_of_gust"
OWN = ""  # the column keeps its name

# For headings in lower case, the best first: their name, and their unit unless the file gives one.
Glossary = Mapping[str, tuple[str, str]]


def has(sheet: Sheet, *headings: str) -> bool:
    return set(headings) <= {name for column in sheet.columns for name in _called(column)}


def _called(column: Column) -> tuple[str, str]:
    """A heading such as wind_speed_kt has lost its unit in the name."""
    renamed = column.name != Column.of(0, column.heading).name
    return column.key, column.key if renamed else key(column.heading)


def headings_in(glossary: Glossary) -> set[str]:
    return {heading for headings in glossary for heading in headings.split()}


def define(sheet: Sheet, glossary: Glossary) -> None:
    """Name the columns. Of several with one meaning, the best takes the name."""
    for headings, (name, unit) in glossary.items():
        for heading in headings.split():
            for column in [each for each in sheet.columns if heading in _called(each)]:
                free = name and all(each.key != name for each in sheet.columns)
                sheet.call(column, name if free else column.name, column.unit or unit)


def leave_out(sheet: Sheet, pattern: str) -> None:
    """Set aside the columns whose names match, with one note for all."""
    columns = [each for each in sheet.columns if each.name and re.fullmatch(pattern, each.key)]
    for column in columns:
        sheet.call(column, "")
    if names := list(dict.fromkeys(column.name[:40] for column in columns)):
        more = f" and {len(names) - 4} more" * (len(names) > 4)
        sheet.notes.append(f"Left out the codes, flags and the like: {', '.join(names[:4])}{more}.")


def replace(sheet: Sheet, column: Column, rows: np.ndarray, value: float = np.nan) -> None:
    if rows.any():
        sheet.put(column, np.where(rows, value, sheet.numbers(column)))


def matching(sheet: Sheet, column: Column, pattern: str) -> np.ndarray:
    """Mark the cells in which the pattern is found."""
    texts, codes = sheet.distinct(column)
    found = map(bool, map(re.compile(pattern).search, texts))
    return np.fromiter(found, bool, len(texts))[codes]
