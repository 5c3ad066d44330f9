"""Tables from an ERDDAP server's tabledap: .csv with its row of units, and .csvp."""

import re

import numpy as np

from interp import units
from interp.errors import counted
from interp.formats.networks import glossary
from interp.formats.networks.glossary import (
    AIR,
    DEW,
    DIRECTION,
    GUST,
    HUMIDITY,
    PRESSURE,
    SEA,
    SPEED,
)
from interp.formats.sheets.columns import AXES, Column
from interp.formats.sheets.positions import length_scale
from interp.formats.sheets.sheet import Sheet
from interp.variables import KNOWN

TITLE = "ERDDAP"

# ERDDAP fixes only the names of the axes. These others mean one thing wherever they are used.
_SYNONYMS = {
    AIR: "atmp air_temp airtemp airtemperature",
    DEW: "dewp dewpoint dew_point dewpoint_temperature dewpt_temperature",
    SEA: "sst wtmp",
    PRESSURE: "air_pressure_at_sea_level sea_level_pressure slp mslp",
    HUMIDITY: "rh relh",
    "eastward_wind": "wspu wind_u uwnd",
    "northward_wind": "wspv wind_v vwnd",
    "eastward_sea_water_velocity": "surface_eastward_sea_water_velocity water_u",
    "northward_sea_water_velocity": "surface_northward_sea_water_velocity water_v",
    SPEED: "wspd windspd",
    GUST: "gst wind_gust",
}
# A table that leaves out the position or the time must show by its names that it is ERDDAP's.
_TELLING = r"sea_water_.+|.+_qc_agg|air_pressure_at_sea_level|wspu|atmp|wtmp"
_FLAGS = r"(.+_)?(qc|qartod)(_.+)?|.+_flag(s|primary|secondary)?"
_VERDICTS = ("qc_agg", "flagprimary", "qartod_results", "qc")
_SUSPECT, _FAIL = 3, 4  # in the scales of QARTOD, OceanSITES and Argo alike
_SURFACE = 5.0  # m: the hull sensors and intakes that give sea temperature lie no deeper


def recognises(sheet: Sheet) -> bool:
    found = {(column.key, column.unit.lower()) for column in sheet.columns}
    timed = ("time", "utc") in found
    telling = any(re.fullmatch(_TELLING, key) for key, _ in found)
    if any(column.role in AXES for column in sheet.columns):
        return ("latitude", "degrees_north") in found and (timed or telling)
    return timed and telling


def translate(sheet: Sheet) -> None:
    _heed_flags(sheet)
    if any(glossary.has(sheet, each) for each in ("wspd", "atmp", "wtmp", "wvht")):  # NDBC's names
        glossary.define(sheet, {"bar": (PRESSURE, ""), "wd": (DIRECTION, "")})
    for name, synonyms in _SYNONYMS.items():
        unit = KNOWN[name].unit if name in KNOWN else "m s-1"
        for column in filter(None, map(sheet.find, synonyms.split())):
            if column.unit and units.converts(column.unit, unit):
                glossary.define(sheet, {column.key: (name, "")})
    _settle_depths(sheet)


def _heed_flags(sheet: Sheet) -> None:
    columns = {column.key: column for column in sheet.columns}
    for key, column in columns.items():
        flags = next(filter(None, (columns.get(f"{key}_{each}") for each in _VERDICTS)), None)
        if flags and not column.role:
            verdicts = np.where(sheet.missing(column), np.nan, sheet.numbers(flags))
            sheet.withhold(column, verdicts == _FAIL, "that the provider's checks failed")
            if suspect := int((verdicts == _SUSPECT).sum()):
                sheet.notes.append(
                    f"Kept {counted(suspect, 'reading')} of {column.name} that the provider "
                    "marks as suspect."
                )
    glossary.leave_out(sheet, _FLAGS)


def _settle_depths(sheet: Sheet) -> None:
    """`depth` and `z` place the sensor. Near the surface, that says nothing of the station."""
    level = sheet.find("depth") or sheet.find("z") or sheet.find("altitude")
    if level is None or not level.unit or not units.converts(level.unit, "m"):
        return
    if not any(each.name and not each.role and each != level for each in sheet.columns):
        return  # the depth is what was measured
    heights = sheet.numbers(level) * length_scale(sheet, level, "m")
    heights = 0.0 - heights if level.key == "depth" else heights
    deep = heights < -_SURFACE
    if water := _water_temperature(sheet):
        _surface_temperature(sheet, water, ~deep & np.isfinite(heights))
    if not level.role:
        sheet.call(level, "")
        if deep.any() and all(column.role != "elevation" for column in sheet.columns):
            sheet.add("elevation (m)", heights)
            sheet.notes.append(f"Took {level.name} to give each reading's elevation.")
        else:
            sheet.notes.append(f"Left out {level.name}, which places the sensor.")


def _water_temperature(sheet: Sheet) -> Column | None:
    found = (each for each in sheet.columns if re.fullmatch(r"(sea_)?water_temperature", each.key))
    return None if glossary.has(sheet, SEA) else next(found, None)


def _surface_temperature(sheet: Sheet, water: Column, shallow: np.ndarray) -> None:
    given = ~sheet.missing(water)
    if not (shallow & given).any():
        return
    if shallow[given].all():
        sheet.call(water, SEA)
    else:
        sheet.add(f"{SEA} ({water.unit})", sheet.numbers(water))
        sheet.withhold(sheet.columns[-1], ~shallow | sheet.withheld.get(water.position, False))
    sheet.notes.append(f"Took {water.name} within {_SURFACE:g} m of the surface to be {SEA}.")
