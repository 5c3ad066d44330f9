"""The National Data Buoy Center's latest, realtime and historical files."""

import numpy as np

from interp.formats.networks import glossary
from interp.formats.networks.glossary import (
    AIR,
    DEW,
    DIRECTION,
    GUST,
    OWN,
    PRESSURE,
    RAIN,
    SEA,
    SPEED,
)
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet

TITLE = "NDBC"

# Until 2007 there was no row of units, and some headings were others.
_GLOSSARY = {
    "ship_id": ("station", ""),
    "wdir wd dir": (DIRECTION, "degT"),
    "wspd spd": (SPEED, "m/s"),
    "gst gsp": (GUST, "m/s"),
    "pres bar baro": (PRESSURE, "hPa"),
    "atmp": (AIR, "degC"),
    "wtmp": (SEA, "degC"),
    "dewp": (DEW, "degC"),
    "accum": (RAIN, "mm"),
    "wvht h0 swh wwh depth": (OWN, "m"),
    "dpd apd dompd avp swp wwp": (OWN, "sec"),
    "mwd": (OWN, "degT"),
    "otmp": (OWN, "degC"),
    "vis": (OWN, "nmi"),
    "ptdy": (OWN, "hPa"),
    "tide": (OWN, "ft"),
}
# Historical files fill a field with nines, so 99 is a direction and 999 a pressure.
_NINES = {
    "wspd spd gst gsp wvht h0 swh wwh dpd apd dompd avp swp wwp vis ptdy tide accum": (99,),
    "wdir wd dir mwd o2%": (999,),
    "atmp wtmp dewp otmp sal o2ppm clcon ph": (99, 999),
    "pres bar baro srad1 swrad lwrad": (9999,),
    "depth cond turb eh": (99, 999, 9999),
}
# An ordinary table may have its time in the same columns, but not these.
_TELLING = ("wspd", "gdr", "baro", "atmp", "wtmp", "otmp", "wvht", "swh", "accum", "srad1")
_EXTREMES = {"pres": "PRES_lowest", "wspd": "WSPD_highest", "wdir": "WDIR_of_highest"}
_CODES = r"gdr|gmn|[gpw]time|swd|wwd|steepness|tcc|i[iercsbdz]"


def recognises(sheet: Sheet) -> bool:
    return bool(_time(sheet)) and any(glossary.has(sheet, each) for each in _TELLING)


def translate(sheet: Sheet) -> None:
    sheet.call(sheet.columns[0], sheet.columns[0].name.lstrip("# "))
    for column, part in _time(sheet):
        sheet.call(column, part, "UTC")
    for headings, codes in _NINES.items():
        for column in (each for each in sheet.columns if each.key in headings.split()):
            glossary.replace(sheet, column, np.isin(sheet.numbers(column), codes))
    if glossary.has(sheet, "ptime"):  # a supplemental file holds each hour's extremes
        glossary.define(sheet, {old: (new, "") for old, new in _EXTREMES.items()})
    glossary.define(sheet, _GLOSSARY)
    glossary.leave_out(sheet, _CODES)


def _time(sheet: Sheet) -> list[tuple[Column, str]]:
    """The columns YY MM DD hh and any that follow, with what each is."""
    keys = [column.key.lstrip("#_") for column in sheet.columns]
    for start, first in enumerate(keys[:4]):
        if first in ("yy", "yyyy") and keys[start + 1 : start + 3] == ["mm", "dd"]:
            clock = keys[start + 3 : start + 5]
            if clock[:1] in (["hh"], ["hhmm"]):
                parts = ["year", "month", "day", clock[0], *["minute"] * (clock[1:] == ["mm"])]
                return list(zip(sheet.columns[start:], parts, strict=False))
    return []
