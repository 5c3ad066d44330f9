"""Decoded METARs from aviationweather.gov: its CSV files, and the records of its JSON."""

import numpy as np

from interp.formats.networks import airports, glossary
from interp.formats.networks.glossary import AIR, DEW, DIRECTION, GUST, OWN, PRESSURE, RAIN, SPEED
from interp.formats.sheets.cells import floats
from interp.formats.sheets.sheet import Sheet

TITLE = "aviationweather.gov"

_GLOSSARY = {
    "observation_time": (OWN, "UTC"),
    "temp_c temp": (AIR, "degC"),
    "dewpoint_c dewp": (DEW, "degC"),
    "wind_dir_degrees wdir": (DIRECTION, "degrees"),
    "wind_speed_kt wspd": (SPEED, "kt"),
    "wind_gust_kt wgst": (GUST, "kt"),
    "sea_level_pressure_mb slp": (PRESSURE, "hPa"),
    "precip_in precip": (RAIN, "in"),
    "visibility_statute_mi visib": (OWN, "mi"),
    "altim_in_hg": (OWN, "inHg"),
    "altim three_hr_pressure_tendency_mb prestend": (OWN, "hPa"),
    "maxt_c mint_c maxt24hr_c mint24hr_c maxt mint maxt24 mint24": (OWN, "degC"),
    "pcp3hr_in pcp6hr_in pcp24hr_in snow_in pcp3hr pcp6hr pcp24hr snow": (OWN, "in"),
}
# Any of these sets tells its CSV from an ordinary table, though columns were left out.
_TELLING = (
    "raw_text",
    "altim_in_hg",
    "sea_level_pressure_mb",
    "station_id temp_c",
    "station_id wind_speed_kt",
)
_AMOUNTS = f"{RAIN} pcp3hr_in pcp6hr_in pcp24hr_in pcp3hr pcp6hr pcp24hr"
_TRACE = 0.005
_CODES = (
    r"raw_text|corrected|auto|auto_station|no_signal|\w+_(on|off)|wx_?string|flight_category"
    r"|(sky_cover|cloud_base_ft_agl|clouds?|cover).*|vert_?vis(_ft)?|metar_?(type|id)"
    r"|raw(ob|taf)|(receipt|report)time|qcfield|fltcat|mostrecent|prior|ceil"
)


def recognises(sheet: Sheet) -> bool:
    if glossary.has(sheet, "observation_time"):
        return any(glossary.has(sheet, *headings.split()) for headings in _TELLING)
    return glossary.has(sheet, "obstime") and any(
        glossary.has(sheet, each) for each in ("icaoid", "rawob")
    )


def translate(sheet: Sheet) -> None:
    glossary.define(sheet, _GLOSSARY)
    airports.variable_winds(sheet)
    airports.traces(sheet, _AMOUNTS, _TRACE)
    airports.dry_hours(sheet, "rawob" if sheet.find("rawob") else "raw_text")
    _open_visibilities(sheet)
    glossary.leave_out(sheet, _CODES)


def _open_visibilities(sheet: Sheet) -> None:
    """10+ is as far as the sensor sees. Dropping it would leave a map of the fog alone."""
    column = sheet.find("visibility_statute_mi") or sheet.find("visib")
    if column and sheet.is_text(column):
        texts, codes = sheet.distinct(column)
        least = floats([text[:-1] if text.endswith("+") else "" for text in texts])[codes]
        sheet.put(column, np.where(np.isnan(least), sheet.numbers(column), least))
