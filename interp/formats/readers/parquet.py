"""Parquet, as pandas and others write it, and the points of GeoParquet."""

import json
import struct
from typing import Any

import numpy as np

from interp.errors import InputError
from interp.formats.content import MAX_BYTES, check_size
from interp.formats.file import File
from interp.formats.readers.geometry import Point, place
from interp.formats.sheets.columns import Column
from interp.formats.sheets.sheet import Sheet

_INDEX = "__index_level_"  # how pandas names an index that has no name


def recognises(file: File) -> bool:
    return file.content.startswith((b"PAR1", b"PARE")) and b"\0" in file.content[:1000]


def read(file: File) -> Sheet:
    try:
        import pyarrow as pa
    except ImportError:
        raise file.error(
            "it is Parquet, which needs pyarrow. Install it with `pip install pyarrow`, "
            "or save the table as CSV."
        ) from None
    try:
        return _sheet(file)
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, TypeError, LookupError, AttributeError):
        raise file.error(
            "it starts as Parquet but cannot be read: it is damaged, cut short or encrypted. "
            "Copy or write it again."
        ) from None


def _sheet(file: File) -> Sheet:
    table, logical = _table(file)
    metadata = table.schema.metadata or {}
    sheet = Sheet.of(file, "Parquet", {}, "row", np.arange(1, table.num_rows + 1))
    geo = json.loads(metadata.get(b"geo", "{}"))
    shapes = geo.get("columns", {})
    primary = geo.get("primary_column") or next(filter(_is_wkb, table.schema), None)
    primary = getattr(primary, "name", primary)
    boxes = [
        each.get("covering", {}).get("bbox", {}).get("xmin", [""])[0] for each in shapes.values()
    ]
    others = table.drop_columns(list({primary, *shapes, *boxes} & set(table.column_names)))
    for field, cells in zip(others.flatten().schema, others.flatten().columns, strict=True):
        _add(sheet, field, cells)
    for index in json.loads(metadata.get(b"pandas", "{}")).get("index_columns", []):
        if isinstance(index, dict) and index["name"]:  # a range is stored as its ends
            steps = range(index["start"], index["stop"], index["step"])
            if len(steps) == len(sheet) and Column.of(0, str(index["name"])).role:
                sheet.add(index["name"], np.array(steps))
    _name_indexes(sheet)
    if primary:
        crs = shapes.get(primary, logical.get(primary, {})).get("crs")
        place(sheet, _points(table[primary]), _crs(crs))
    return sheet


def _table(file: File) -> tuple[Any, dict[str, dict]]:
    """The columns that hold no lists, and their logical types. Sizes come from the footer."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    footer = pq.read_metadata(pa.BufferReader(file.content))
    groups = [footer.row_group(i) for i in range(footer.num_row_groups)]
    rows = max(footer.num_rows, sum(abs(group.num_rows) for group in groups))
    check_size(rows, footer.num_columns, file.name)
    leaves = [footer.schema.column(i) for i in range(footer.num_columns)]
    fixed = rows * sum(max(leaf.length, 0) for leaf in leaves)
    if max(fixed, sum(abs(group.total_byte_size) for group in groups)) > MAX_BYTES:
        raise file.error(f"it unpacks to more than {MAX_BYTES >> 20} MB. Split it, or thin it.")
    flat = [leaf for leaf in leaves if not leaf.max_repetition_level]
    if lists := {leaf.path.split(".")[0]: 0 for leaf in leaves if leaf.max_repetition_level}:
        file.notes.append(f"Ignored what holds lists: {', '.join(map(repr, lists))}.")
    # As a dictionary, a text that every row repeats is held once.
    texts = [leaf.path for leaf in flat if leaf.physical_type == "BYTE_ARRAY"]
    opened = pq.ParquetFile(pa.BufferReader(file.content), read_dictionary=texts)
    table = opened.read([leaf.path for leaf in flat], use_threads=False)
    table.validate(full=True)
    return table, {leaf.path: json.loads(leaf.logical_type.to_json()) for leaf in flat}


def _add(sheet: Sheet, field: Any, cells: Any) -> None:
    import pyarrow as pa

    kind = getattr(cells.type, "value_type", cells.type)
    if pa.types.is_nested(kind) or pa.types.is_duration(kind):
        sheet.notes.append(f"Ignored {field.name!r}, which holds neither numbers nor text.")
        return
    own = {name.decode(): value.decode() for name, value in (field.metadata or {}).items()}
    unit = "UTC" if getattr(kind, "tz", None) else own.get("units") or own.get("unit")
    sheet.add(field.name, _values(cells, kind))
    sheet.call(sheet.columns[-1], sheet.columns[-1].name, unit)


def _values(cells: Any, kind: Any) -> Any:
    import pyarrow as pa

    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):  # stored in UTC, whatever the zone
        return cells.cast(kind).cast(pa.timestamp("us"), safe=False).to_numpy()
    if pa.types.is_decimal(kind):
        return cells.cast(pa.string()).cast(pa.float64()).to_numpy()
    if pa.types.is_time(kind):
        return cells.cast(pa.string()).to_numpy()
    if pa.types.is_floating(kind) or pa.types.is_integer(kind):
        values = cells.cast(kind).to_numpy()
        named = pa.types.is_integer(kind) and (np.abs(values) >= 2**53).any()  # a float would round
        return cells.cast(pa.string()).to_numpy() if named else values
    return _objects(cells)


def _objects(cells: Any) -> np.ndarray:
    """Without a copy of its text for each row."""
    parts = [np.zeros(0, object)]
    for chunk in cells.chunks:
        if hasattr(chunk, "dictionary"):
            distinct = np.array([*chunk.dictionary.to_pylist(), None], object)
            parts.append(distinct[chunk.indices.cast("int64").fill_null(-1).to_numpy()])
        else:
            parts.append(np.array(chunk.to_pylist(), object))
    return np.concatenate(parts)


def _name_indexes(sheet: Sheet) -> None:
    """An index without a name is the time, the station, or the numbers of rows."""
    for column in [each for each in sheet.columns if each.name.startswith(_INDEX)]:
        name = {"M": "time", "O": "station"}.get(sheet.arrays[column.position].dtype.kind, "")
        sheet.call(column, "" if any(each.role == name for each in sheet.columns) else name)


def _is_wkb(field: Any) -> bool:
    kind = getattr(field.type, "storage_type", field.type)
    return "binary" in str(kind) and Column.of(0, field.name).role == "point"


def _points(cells: Any) -> list[Point]:
    return [
        [each[axis] for axis in "xyz" if axis in each] if isinstance(each, dict) else _wkb(each)
        for each in _objects(cells)
    ]


def _wkb(shape: bytes | None) -> Point:
    """A point in well-known binary, as ISO or PostGIS has it."""
    if shape is None or len(shape) < 21:
        return None
    order = "<" if shape[0] else ">"
    (code,) = struct.unpack_from(f"{order}I", shape, 1)
    dimensions, kind = divmod(code & 0xFFFF, 1000)
    start, size = 9 if code & 0x20000000 else 5, 3 if dimensions % 2 or code >> 31 else 2
    if kind == 4 and len(shape) < start + 4 + 2 * 21:  # a multipoint with room for only one
        return _wkb(shape[start + 4 :])
    whole = kind == 1 and len(shape) >= start + 8 * size
    return struct.unpack_from(f"{order}{size}d", shape, start) if whole else None


def _crs(crs: dict | str | None) -> str:
    """By its code if it has one, or else as PROJJSON."""
    if isinstance(crs, dict):
        return "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    return str(crs or "").replace("srid:", "EPSG:")
