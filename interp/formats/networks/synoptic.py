"""Readings from Synoptic Data, which MesoWest also serves."""

import re

import numpy as np

from interp.formats.networks import airports, glossary
from interp.formats.networks.glossary import (
    AIR,
    DEW,
    DIRECTION,
    GUST,
    HUMIDITY,
    PRESSURE,
    RAIN,
    SPEED,
)
from interp.formats.sheets.sheet import Sheet

TITLE = "Synoptic"

_NAMES = {
    "air_temp": AIR,
    "dew_point_temperature": DEW,
    "relative_humidity": HUMIDITY,
    "wind_speed": SPEED,
    "wind_direction": DIRECTION,
    "wind_gust": GUST,
    "sea_level_pressure": PRESSURE,
    "precip_accum_one_hour": RAIN,
}
_SET = re.compile(r"(.+)_set_(\d+)(d?)")  # a sensor's number, and d for what Synoptic derived
_CODES = r"(.*_code|cloud_layer_\d|metar\w*|weather_\w+|\w*cardinal\w*|pressure_tendency|qc)_set_.*"
_NUMBER = r"\W*?(-?\d+(?:[.,]\d+)?)"


def recognises(sheet: Sheet) -> bool:
    sets = (_SET.fullmatch(column.key) for column in sheet.columns)
    return glossary.has(sheet, "station_id", "date_time") and any(sets)


def translate(sheet: Sheet) -> None:
    sheet.date_order = "mdy"
    _name_best_sets(sheet)
    _place(sheet)
    airports.dry_hours(sheet, "metar_set_1")
    if (reports := sheet.find("metar_set_1")) and (direction := sheet.find(DIRECTION)):
        glossary.replace(sheet, direction, glossary.matching(sheet, reports, r" VRB\d"))
    glossary.leave_out(sheet, _CODES)


def _name_best_sets(sheet: Sheet) -> None:
    """The first sensor that has readings takes the name; failing one, what was derived."""
    sets = [(match, each) for each in sheet.columns if (match := _SET.fullmatch(each.key))]
    for match, column in sorted(sets, key=lambda pair: (pair[0][3], int(pair[0][2]))):
        name = _NAMES.get(match[1])
        if name and not glossary.has(sheet, name) and not sheet.missing(column).all():
            sheet.call(column, name)
            if match[3]:
                sheet.notes.append(f"{name} is not measured but derived ({column.name}).")


def _place(sheet: Sheet) -> None:
    """The comments place one station. Rows of another, pasted below, are not there."""
    comments = "\n".join(sheet.preamble)
    texts, codes = sheet.distinct(next(each for each in sheet.columns if each.key == "station_id"))
    stations = np.array([text.upper() for text in texts], object)[codes]
    named = re.search(r"\bSTATION:\W*(\w+)", comments.upper())
    own = stations == (named[1] if named and named[1] in stations else stations[:1])
    for role, label in ("lon", "longitude"), ("lat", "latitude"), ("elevation", "elevation"):
        found = re.search(rf"(?i)\b({label}(?: ?\[\w+\])?):{_NUMBER}", comments.replace("−", "-"))
        if found and all(column.role != role for column in sheet.columns):
            sheet.add(found[1], np.where(own, float(found[2].replace(",", ".")), np.nan))
