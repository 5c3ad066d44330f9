"""The National Data Buoy Center's station_table.txt, which places its files of one buoy."""

import pandas as pd

from interp.formats.networks import glossary
from interp.formats.sheets.sheet import Sheet

TITLE = "NDBC station table"

_LOCATION = r"^([\d.]+ ?[NS]) +([\d.]+ ?[EW])"  # the same in minutes and seconds follows


def recognises(sheet: Sheet) -> bool:
    return glossary.has(sheet, "ttype", "hull", "location")


def translate(sheet: Sheet) -> None:
    location = next(column for column in sheet.columns if column.key == "location")
    angles = pd.Series(sheet.text(location), dtype=object).str.extract(_LOCATION).fillna("")
    for column in sheet.columns:
        sheet.call(column, "" if column.position else "station")
    sheet.add("lat", angles[0])
    sheet.add("lon", angles[1])
