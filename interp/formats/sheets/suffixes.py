"""Units that are typed in the cells, as in 15.5 °C or 92%."""

import re

import numpy as np

from interp import units
from interp.formats.sheets.cells import is_missing
from interp.formats.sheets.sheet import Sheet

_MEASURE = re.compile(r"([+\-−]?[\d.,]*\d)\s?([^\d\s.,].{0,11})")


def lift_units(sheet: Sheet) -> None:
    """Move such a unit to its column. A cell in another unit stays text, and is counted later."""
    for column in sheet.columns:
        if not sheet.is_text(column) or not column.name or column.role not in ("", "elevation"):
            continue
        first = [str(cell).strip() for cell in sheet.arrays[column.position][:50]]
        matches = [_MEASURE.fullmatch(cell) for cell in first if not is_missing(cell)]
        if not matches or not all(matches) or len(found := {m[2] for m in matches if m}) > 1:
            continue
        if units.is_usual(unit := found.pop()) and column.unit in ("", unit):
            texts, codes = sheet.distinct(column)
            bare = [m[1] if (m := _MEASURE.fullmatch(t)) and m[2] == unit else t for t in texts]
            sheet.put(column, np.array(bare, object)[codes])
            sheet.call(column, column.name, unit)
