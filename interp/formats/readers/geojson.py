"""GeoJSON points (RFC 7946 and the 2008 form), and plain JSON records; whole, or one a line."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from interp.formats.content import MAX_CELLS, check_size
from interp.formats.file import File
from interp.formats.readers import synoptic
from interp.formats.readers.geometry import Point, place
from interp.formats.sheets.cells import floats
from interp.formats.sheets.sheet import Sheet
from interp.units import conversion, converts

_MOST_VALUES = MAX_CELLS // 4  # each is a Python object, several times the size of a cell
_DEEPEST = 4  # of objects within a record
_GAP = re.compile(r"[\s\x1e]*")  # RFC 8142 starts each feature with a record separator
_UNIT_KEYS = ("unitCode", "unit", "units", "uom")

Path = tuple[str, ...]  # the keys that lead to a value


def recognises(file: File) -> bool:
    """Also under a comment, which JSON forbids, so that the message can say so."""
    return bool(re.match(r'(?:(?://|```).*\n)*[\s\x1e]*(\{\s*["}]|\[\s*[\[{\]])', file.head))


def read(file: File) -> Sheet:
    documents = list(_documents(file))
    if len(documents) == 1 and synoptic.is_response(documents[0]):
        documents = [synoptic.records(file, documents[0])]
    records = [record for document in documents for record in _records(document)]
    if not records or not all(isinstance(record, dict) for record in records):
        raise file.error(
            "it is JSON, but holds no features or records. Give a GeoJSON FeatureCollection, "
            'or a list such as [{"lon": 11.4, "lat": 47.3, "depth": 5}].'
        )
    crs = _crs(file, documents[0])
    if any(record.get("type") == "Feature" or "properties" in record for record in records):
        return _features(file, records, crs)
    return replace(_table(file, "JSON", "record", records), crs=crs)


def _documents(file: File) -> Iterator[Any]:
    if sum(map(file.utf8.count, (b",", b"[", b"{"))) > _MOST_VALUES:
        raise file.error(f"it has more than {_MOST_VALUES:,} values. Split it, or save it as CSV.")
    text, decoder, end = file.text, json.JSONDecoder(parse_int=float, strict=False), 0
    try:
        while (gap := _GAP.match(text, end)) and gap.end() < len(text):
            document, end = decoder.raw_decode(text, gap.end())
            yield document
    except json.JSONDecodeError as error:
        raise file.error(
            f"it is not valid JSON at column {error.colno} ({error.msg.removesuffix(' at')}). "
            "Correct it there, or download it again if it was cut short.",
            error.lineno,
        ) from None
    except RecursionError:
        raise file.error("its JSON is nested too deeply. Give a flat list of features.") from None


def _records(document: Any) -> list[Any]:
    """A list, the one list of objects that a service has wrapped, or a record on its own."""
    if not isinstance(document, dict):
        return document if isinstance(document, list) else [document]
    if isinstance(document.get("features"), list):
        return document["features"]
    lists = [
        each
        for each in document.values()
        if isinstance(each, list) and each and isinstance(each[0], dict)
    ]
    placed = any(re.match("(?i)lat|geometry", name) for name in document)
    return lists[0] if len(lists) == 1 and not placed else [document]


def _features(file: File, features: list[dict], crs: str) -> Sheet:
    sheet = _table(file, "GeoJSON", "feature", [each.get("properties") for each in features])
    named = any(column.role == "station" for column in sheet.columns)
    if not named and any("id" in each for each in features):
        sheet.add("station", np.array([_cell(each.get("id")) for each in features], object))
    if any(each.get("geometry") for each in features):  # or else the properties must place them
        place(sheet, [_point(each.get("geometry")) for each in features], crs)
    return sheet


def _point(geometry: Any) -> Point:
    if not isinstance(geometry, dict) or not isinstance(at := geometry.get("coordinates"), list):
        return None
    kind = str(geometry.get("type")).lower()
    if kind == "multipoint" and len(at) == 1 and isinstance(at[0], list):
        kind, at = "point", at[0]
    if kind != "point":
        return None
    return [each if type(each) is float else floats([_cell(each)])[0] for each in at[:3]]


def _crs(file: File, document: Any) -> str:
    """The system that the 2008 specification or Esri's JSON names."""
    members = document if isinstance(document, dict) else {}
    match members.get("crs") or members.get("spatialReference"):
        case None:
            return ""
        case str(name) | {"properties": {"name": str(name)}}:
            return _cell(name)
        case (
            {"properties": {"code": float(code)}}
            | {"latestWkid": float(code)}
            | {"wkid": float(code)}
        ):
            return f"EPSG:{code:.0f}"
    if not file.options.crs:
        raise file.error("its crs member names no system. Give one like --crs EPSG:32610.")
    return file.options.crs


def _table(file: File, format: str, item: str, records: list[Any]) -> Sheet:
    """A column for each key that any record has. A nested one goes by its last name, if unique."""
    cells: dict[Path, dict[int, Any]] = {}
    units: dict[Path, str] = {}
    for row, record in enumerate(records):
        for path, value, unit in _leaves(record) if isinstance(record, dict) else ():
            if unit and unit != (first := units.setdefault(path, unit)):
                if not converts(unit, first):
                    raise file.error(f"{path[-1]} is in both {first} and {unit}. Use one unit.")
                scale, offset = conversion(unit, first)
                value = round(floats([value])[0] * scale + offset, 10)
            cells.setdefault(path, {})[row] = value
    check_size(len(records), len(cells), file.name)
    sheet = Sheet.of(file, format, {}, item, np.arange(1, len(records) + 1))
    endings = Counter(path[-1] for path in cells)
    for path, given in cells.items():
        name = path[-1] if endings[path[-1]] == 1 else ".".join(path)
        numeric = all(type(value) is float for value in given.values())
        column = np.full(len(records), np.nan, float if numeric else object)
        column[list(given)] = list(given.values())
        sheet.add(name, column)
        if path in units:
            sheet.call(sheet.columns[-1], sheet.columns[-1].name, units[path])
    return sheet


def _leaves(record: dict, above: Path = ()) -> Iterator[tuple[Path, Any, str]]:
    """Each value that is not null, with its unit if it is like {"value": 3, "unit": "m"}."""
    for name, value in record.items():
        path, unit = (*above, _cell(name)), ""
        if isinstance(value, dict) and "value" in value:
            unit = next((_unit(value[key]) for key in _UNIT_KEYS if value.get(key)), "")
            value = value["value"]
        if isinstance(value, dict) and len(path) < _DEEPEST:
            yield from _leaves(value, path)
        elif value is not None:
            yield path, _cell(value), unit


def _unit(code: Any) -> str:
    """From the WMO's codes, such as wmoUnit:km_h-1 and wmoUnit:degree_(angle)."""
    return re.sub(r"^\w*[Uu]nit:|_\(.*\)$", "", str(_cell(code))).replace("_", " ")


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # JSON can spell half a character, which UTF-8 cannot
        return value.encode(errors="replace").decode().strip("\0")
    if isinstance(value, list | dict):
        return "[...]"
    return str(value) if isinstance(value, bool) else value
