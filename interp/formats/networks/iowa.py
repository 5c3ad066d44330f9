"""Airport reports from the Iowa Environmental Mesonet's ASOS download service."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from interp.errors import InputError
from interp.formats.networks import airports, glossary
from interp.formats.networks.glossary import (
    AIR,
    DEW,
    DIRECTION,
    GUST,
    HUMIDITY,
    OWN,
    PRESSURE,
    RAIN,
    SPEED,
)
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet
from interp.formats.sheets.times import times

TITLE = "Iowa Environmental Mesonet"

# What the archive holds comes before what the service converts it to.
_GLOSSARY = {
    "tmpf": (AIR, "degF"),
    "tmpc": (AIR, "degC"),
    "dwpf": (DEW, "degF"),
    "dwpc": (DEW, "degC"),
    "relh": (HUMIDITY, "%"),
    "drct": (DIRECTION, "degrees"),
    "sknt": (SPEED, "kt"),
    "sped": (SPEED, "mph"),
    "gust": (GUST, "kt"),
    "gust_mph": (GUST, "mph"),
    "mslp": (PRESSURE, "hPa"),
    "p01i": (RAIN, "in"),
    "p01m": (RAIN, "mm"),
    "alti": (OWN, "inHg"),
    "vsby": (OWN, "mi"),
    "feel": (OWN, "degF"),
    "peak_wind_gust": (OWN, "kt"),
    "peak_wind_gust_mph": (OWN, "mph"),
    "peak_wind_drct": (OWN, "degrees"),
    "snowdepth ice_accretion_1hr ice_accretion_3hr ice_accretion_6hr": (OWN, "in"),
}
_AMOUNTS = "p01i p01m ice_accretion_1hr ice_accretion_3hr ice_accretion_6hr"
_TRACE = 0.0001
_CODES = r"sky[cl]\d|wxcodes|presentwx|peak_wind_time|metar"
_ABROAD = r"^(?!K|P|T[IJ]|NS)[A-Z]\w{3}$"  # ICAO's names outside the US and its territories
_SPOT_CHECKS = 2000


def recognises(sheet: Sheet) -> bool:
    own = glossary.headings_in(_GLOSSARY)
    return glossary.has(sheet, "station", "valid") and any(c.key in own for c in sheet.columns)


def translate(sheet: Sheet) -> None:
    glossary.define(sheet, _GLOSSARY)
    airports.variable_winds(sheet)
    airports.traces(sheet, _AMOUNTS, _TRACE)
    station, valid = (
        next(each for each in sheet.columns if each.key == key) for key in ("station", "valid")
    )
    if rain := sheet.find(RAIN):
        unmeasured = glossary.matching(sheet, station, _ABROAD) & (sheet.numbers(rain) == 0)
        sheet.withhold(rain, unmeasured, "from outside the US, where the archive has 0, wet or dry")
    _settle_zone(sheet, valid)
    glossary.leave_out(sheet, _CODES)


def _settle_zone(sheet: Sheet, valid: Column) -> None:
    """`valid` is in whichever zone was asked for, and only some downloads say which."""
    named = re.search(r"(?i)DEBUG: Time Zone\W+([\w/+-]+)", "\n".join(sheet.preamble))
    zone = named[1] if named else valid.unit.removesuffix(" timezone")
    if reports := sheet.find("metar"):
        sheet.call(valid, valid.name, "UTC")
        with suppress(InputError):  # a time that cannot be read is explained later
            if _set_by_reports(sheet, valid, sheet.text(reports)):
                return
    sheet.call(valid, valid.name, "local" if zone.lower() == "local" else zone)


def _set_by_reports(sheet: Sheet, valid: Column, reports: np.ndarray) -> bool:
    """Put the times in UTC, which each METAR gives. False if they do not."""
    clock = times(sheet)
    if clock is None:
        return False
    some = slice(None, None, 1 + len(sheet) // _SPOT_CHECKS)
    ahead = _minutes_ahead(clock[some], reports[some]).dropna()
    if ahead.empty:
        return False
    if ahead.any():
        ahead = _minutes_ahead(clock, reports).ffill().bfill()
        clock = clock - ahead.to_numpy().astype("timedelta64[m]")
        sheet.notes.append(f"{valid.name} is in local time. Took UTC from the METARs beside it.")
    sheet.put(valid, clock)
    return True


def _minutes_ahead(clock: np.ndarray, reports: np.ndarray) -> pd.Series:
    """How far each clock is ahead of its report's time; NaN unless a zone could explain it."""
    groups = pd.Series(reports, dtype=object).str.extract(r"\b([0-3]\d)([0-2]\d)([0-5]\d)Z")
    day, hour, minute = (groups[i].astype(float) for i in range(3))
    local, ahead = pd.Series(clock), pd.Series(np.nan, groups.index)
    for days in -1, 0, 1:
        minutes = 60 * (local.dt.hour - hour - 24 * days) + local.dt.minute - minute
        ahead = ahead.mask((local + pd.Timedelta(days=days)).dt.day == day, minutes)
    return ahead.where((ahead % 15 == 0) & (ahead.abs() <= 14 * 60))
