"""What a table spreads over several columns, or keeps outside them, gathered into one each."""

import re
from collections.abc import Collection

import numpy as np

from interp.formats.sheets.cells import floats, is_missing
from interp.formats.sheets.columns import Column, key
from interp.formats.sheets.positions import HEMISPHERES, axes_of
from interp.formats.sheets.sheet import Sheet
from interp.variables import VECTORS

_POINT = re.compile(r"(?i)(?:SRID=\d+;)?POINT ?Z? ?\( ?(\S+) +([^\s)]+)(?: +[^\s)]+)? ?\)")
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_DEGREES = {point: 22.5 * i for i, point in enumerate(_COMPASS.split())}
_AXIS = {"lon": "lon|long|lng|longitude", "lat": "lat|latitude"}
_ABOVE = {**_AXIS, "elevation": "elev|elevation|altitude"}
_GLANCE = 50  # rows


def gather(sheet: Sheet) -> None:
    _points(sheet)
    _place_from_above(sheet)
    for axis in _AXIS:
        _degrees(sheet, axis)
    _halves_of_the_day(sheet)
    _compass_points(sheet)


def _only(sheet: Sheet, role: str) -> Column | None:
    """Rivals are left for `Sheet.roles` to refuse."""
    return min((c for c in sheet.columns if c.role == role), key=lambda c: c.rank, default=None)


def _holds(sheet: Sheet, column: Column, words: Collection[str]) -> bool:
    if not (column.name and sheet.is_text(column)) or column.role:
        return False
    cells = {str(cell).strip().upper() for cell in sheet.arrays[column.position][:_GLANCE]}
    found = {cell for cell in cells if not is_missing(cell)}
    return bool(found) and found <= set(words)


def _add(sheet: Sheet, heading: str, values: object) -> None:
    sheet.add(heading, values)
    sheet.columns[-1] = sheet.corrected(sheet.columns[-1])


def _points(sheet: Sheet) -> None:
    """Well-known text, such as POINT (-121.85 36.58)."""
    if (column := _only(sheet, "point")) and not axes_of(sheet):
        texts, codes = sheet.distinct(column)
        matches = [_POINT.fullmatch(text) for text in texts]
        for group, name in enumerate(("lon", "lat"), 1) if any(matches) else ():
            _add(sheet, name, floats([match[group] if match else "" for match in matches])[codes])


def _place_from_above(sheet: Sheet) -> None:
    """A file of one station often has lines such as 'Latitude: 36.58' above its header."""
    station = _only(sheet, "station")
    if any(_only(sheet, role) for role in ("lon", "lat", "x", "y")) or not sheet.preamble:
        return
    above, found = "\n".join(line[:500] for line in sheet.preamble[-200:]), {}
    for role, names in _ABOVE.items():
        label = rf"\b((?:{names})(?: ?[(\[]\w+[)\]])?)\"? ?[:=;,\t][\s;,\"]*"
        value = r"([-−+]?\d+(?:[.,]\d+)?(?: ?°)?(?: ?[NSEW]\b)?)(?: ?(m|ft)\b)?(?![ °]*\d)"
        if len(matches := re.findall(f"(?i){label}{value}", above)) == 1:
            heading, cell, unit = matches[0]
            found[role] = f"{heading} ({unit})" if unit else heading, cell
    if found.keys() >= set(_AXIS) and (not station or len(sheet.distinct(station)[0]) == 1):
        for role, (heading, cell) in found.items():
            if not _only(sheet, role):
                _add(sheet, heading, cell)
        sheet.notes.append("Took the position from the lines above the table.")


def _degrees(sheet: Sheet, axis: str) -> None:
    """Minutes, seconds and the hemisphere, as in the columns lat_deg, lat_min and lat_hem."""
    if (column := _only(sheet, axis)) is None:
        return
    plus, minus = HEMISPHERES[axis]
    own = rf"(?:{_AXIS[axis]})[_.]?"
    parts, sides, last = [], [], column.position
    for each in sheet.columns:
        beside = each.position == last + 1
        for pattern, share in ("m|min|mins|minutes?", 60), ("s|sec|secs|seconds?", 3600):
            if re.fullmatch(rf"{own}(?:{pattern})", each.key) and each != column:
                parts.append((each, share))
                last = each.position
        named = re.match(own, each.key) or re.sub(r"[\W_]", "", each.key) == key(plus + minus)
        if (beside or named) and _holds(sheet, each, (plus, minus)):
            sides.append(each)
    if not parts and not sides:
        return
    degrees = sheet.numbers(column)
    if parts and (np.nan_to_num(degrees) % 1).any():  # such as lat_min and lat_max of a box
        parts = []
    opposite = np.isin(sheet.text(sides[0]), [minus, minus.lower()]) if sides else False
    if sides and ((degrees < 0) & np.isin(sheet.text(sides[0]), [plus, plus.lower()])).any():
        return  # the signs say otherwise, so the letters are something else
    size = np.abs(degrees) + sum(np.abs(sheet.numbers(each)) / share for each, share in parts)
    if np.isfinite(size).any():
        negative = np.signbit(degrees) | opposite
        for each, _ in parts:
            negative |= sheet.numbers(each) < 0
        sheet.put(column, np.where(negative, -size, size).round(10))
        for each in [*dict(parts), *sides[:1]]:
            sheet.call(each, "")


def _halves_of_the_day(sheet: Sheet) -> None:
    clock = _only(sheet, "time") or next((c for c in sheet.columns if c.key == "hour"), None)
    halves = (each for each in sheet.columns if _holds(sheet, each, ("AM", "PM", "A.M.", "P.M.")))
    if clock and (half := next(halves, None)):
        texts = sheet.text(clock)
        if sheet.arrays[clock.position].dtype.kind == "M":
            texts = np.array([text.replace("T", " ") for text in texts], object)
        sheet.put(clock, texts + " " + sheet.text(half))
        sheet.call(half, "")


def _compass_points(sheet: Sheet) -> None:
    directions = "|".join(vector.direction for vector in VECTORS.values())
    words = [*_DEGREES, "CALM", "VRB", "VAR", "VARIABLE"]
    for column in sheet.columns:
        if re.fullmatch(directions, column.key) and _holds(sheet, column, words):
            texts, codes = sheet.distinct(column)
            sheet.put(column, np.array([_DEGREES.get(t.upper(), np.nan) for t in texts])[codes])
            sheet.call(column, column.name, "degrees")
