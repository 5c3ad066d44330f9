"""Reports at one place and time are averaged. Those of other hours or depths must not be."""

import re

import numpy as np

from interp.formats.sheets.columns import Column
from interp.formats.sheets.positions import lengths
from interp.formats.sheets.reports import Reports
from interp.formats.sheets.sheet import Sheet

_TIME = r"(.*_)?(time|date).*|.*(time|date)|year|yyyy|month|day|hour|hr|hh"
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{4}( .*)?")
_DEPTH = r"(sensor_|water_)?depth"
_LEVEL = r"level|height|z|pres|pressure|air_pressure|sea_water_pressure"


def settle_stacked_reports(sheet: Sheet, reports: Reports) -> None:
    """Depths that tell reports apart make them soundings. Any other such column needs a name."""
    suspects = [
        column for column in sheet.others if _is_time(sheet, column) or _is_level(sheet, column)
    ]
    if not suspects:
        return
    rows = np.flatnonzero(reports.usable)
    keys = reports.frame(rows).drop(columns="station")
    if "variable" in sheet.roles:
        keys["variable"] = sheet.distinct(sheet.roles["variable"])[1][rows]
    repeats = keys.duplicated().sum()
    for column in suspects if repeats else ():
        if keys.assign(apart=sheet.distinct(column)[1][rows]).duplicated().sum() >= repeats / 2:
            continue
        problem = f"positions repeat, and {column.heading!r} seems to tell the reports apart."
        if _is_time(sheet, column):
            raise sheet.error(
                f"{problem} If it is the whole time, give --columns '{column.heading}=time'; "
                "if not, put that in one column, as in 1995-03-18T21:00Z."
            )
        if 2 * repeats < len(keys):
            continue
        if not re.fullmatch(_DEPTH, column.key):
            raise sheet.error(
                f"{problem} If it is a height or a depth, name it elevation or depth with "
                "--columns; if not, keep the rows of one level."
            )
        reports.columns["elevation"] = 0.0 - np.abs(lengths(sheet, column, "m"))
        sheet.call(column, "")
        sheet.notes.append(f"Took the rows to be soundings, and {column.heading} their depths.")
        return


def _is_time(sheet: Sheet, column: Column) -> bool:
    first = sheet.arrays[column.position][:20]
    stamps = first.dtype.kind == "M" or all(_DATE.fullmatch(str(cell).strip()) for cell in first)
    return stamps or bool(re.fullmatch(_TIME, column.key))


def _is_level(sheet: Sheet, column: Column) -> bool:
    return bool(re.fullmatch(f"{_DEPTH}|{_LEVEL}", column.key)) and len(sheet.others) > 1
