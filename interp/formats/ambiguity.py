"""Sheets that could be read, but only into a wrong map."""

import re

import pandas as pd

from interp.formats.sheet import ISO_DATE, Column, Sheet

_ONE_TIME = "Give the whole time in one column named time, as in 1995-03-18T21:00Z."
_TIME = r"(.*_)?(time|date).*|.*(time|date)|year|yyyy|month|day|hour|hr|hh"
_LEVEL = r"depth|level|height|z|pres|pressure"


def refuse_split_times(sheet: Sheet) -> None:
    """Left alone, the parts of a time would be mapped as variables, and at the wrong time."""
    if "time" in sheet.roles:
        return
    keys = {column.key for column in sheet.others}
    with_hour = "date" in sheet.roles and keys & {"hour", "hr", "hh"}
    if with_hour or (keys & {"year", "yyyy", "yy"} and keys & {"day", "dd"}):
        raise sheet.error(f"the time is spread over several columns. {_ONE_TIME}")


def refuse_stacked_reports(sheet: Sheet, reports: pd.DataFrame) -> None:
    """Reports at one place and time are averaged. Those of other hours or depths must not be."""
    keys = reports[[*sheet.axes, "time"]]
    if "variable" in sheet.roles:
        keys = keys.assign(variable=sheet.text(sheet.roles["variable"]))
    repeats = keys.duplicated().sum()
    for column in sheet.others if repeats else ():
        remedy = _remedy(sheet, column, mostly=2 * repeats >= len(keys))
        if remedy and keys.assign(apart=sheet.text(column)).duplicated().sum() < repeats / 2:
            raise sheet.error(
                f"positions repeat, and {column.heading!r} seems to tell the reports apart. "
                + remedy
            )


def _remedy(sheet: Sheet, column: Column, mostly: bool) -> str:
    """What to do if this column is a coordinate in disguise; nothing if it is not."""
    stamps = sheet.text(column).head(20).str.fullmatch(ISO_DATE).all()
    if re.fullmatch(_TIME, column.key) or (stamps and sheet.numbers(column).isna().all()):
        return _ONE_TIME
    if mostly and len(sheet.others) > 1 and re.fullmatch(_LEVEL, column.key):
        return "Keep the rows of one level."
    return ""
