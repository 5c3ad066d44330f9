"""Parquet and GeoParquet."""

import io
import json
import sys
from datetime import date, time
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from binaries import assert_data_or_input_error, damaged, rows
from hypothesis import given, settings
from tables import notes, parse

from interp import InputError
from interp.formats import content as limits
from interp.formats.readers import parquet as reader

FRAME = pd.DataFrame(
    {
        "station": pd.Categorical(["007", "Söll"]),
        "time": pd.to_datetime(["2024-01-31 13:00", "2024-07-31 14:00"]).tz_localize("CET"),
        "lon": [Decimal("-121.85"), Decimal("12.2")],
        "lat": np.array([36.58, 47.5], "f4"),
        "air_temperature (K)": pd.array([283, 293], "Int16"),
    }
)


def parquet(columns, geo=None):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns, metadata=geo and {"geo": json.dumps(geo)}), stream)
    return stream.getvalue()


def geoparquet(shapes, **described):
    geo = {"primary_column": "at", "columns": {"at": {"encoding": "WKB", **described}}}
    return parquet({"at": shapes, "lat": [9] * len(shapes), "v": range(len(shapes))}, geo)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index(["station", "time"]),
        FRAME.set_index("time").rename_axis(None),
        FRAME.set_axis([7, 3]),
    ],
)
def test_what_pandas_writes(frame):
    found = parse(frame.to_parquet(row_group_size=1))
    assert rows(found, "air_temperature", "station", "time", "lon", "lat") == [
        ["007", "2024-01-31T12:00", -121.85, 36.58, 9.85],
        ["Söll", "2024-07-31T12:00", 12.2, 47.5, 19.85],
    ]
    assert found.variables == ("air_temperature",) and not found.notes


def test_an_index_that_is_stored_as_a_range():
    frame = FRAME.drop(columns="station").set_axis(pd.RangeIndex(5, 7, name="station"))
    assert parse(frame.to_parquet()).table.station.tolist() == ["5", "6"]


def test_other_kinds_of_column():
    columns = {
        "id": [2**60 + 1, None],
        "date": [date(2024, 1, 31)] * 2,
        "time": [time(12, 30)] * 2,
        "lon": ["1.5", "2"],
        "lat": [1, 2],
        "air": [{"t": 3.0}, {"t": None}],
        "layers": [[1, 2], []],
        "ok": [True, False],
        "nothing": [None, None],
    }
    found = parse(parquet(columns))
    assert found.variables == ("air.t",) and "lists: 'layers'" in notes(found)
    assert rows(found, "air.t", "station", "time", "lon") == [
        [str(2**60 + 1), "2024-01-31T12:30", 1.5, 3]
    ]


@pytest.mark.parametrize("how", [{"flavor": "iso"}, {"byte_order": 0, "include_srid": True}])
def test_geoparquet_points(how):
    texts = ["POINT Z (1 2 300)", "LINESTRING (0 0, 1 1)", "MULTIPOINT (4 5)", None]
    shapes = shapely.to_wkb(shapely.set_srid(shapely.from_wkt(texts), 4326), **how)
    found = parse(geoparquet(list(shapes)))
    assert rows(found, "v", "lon", "lat") == [[1, 2, 0], [4, 5, 2]]
    assert found.table.elevation[0] == 300 and "2 rows without a point" in notes(found)


@pytest.mark.parametrize("crs", ["EPSG:32610", "+proj=utm +zone=10 +datum=WGS84"])
def test_geoparquet_in_a_projection(crs):
    content = geoparquet(
        [{"x": 5e5, "y": 0.0}], encoding="point", crs=pyproj.CRS(crs).to_json_dict()
    )
    assert rows(parse(content), "v", "lon", "lat") == [[-123, 0, 0]]


def test_sizes_are_checked_before_any_column_is_read(monkeypatch):
    content = parquet({"v": np.arange(5000.0)})
    monkeypatch.delattr(pq.ParquetFile, "read")
    monkeypatch.setattr(reader, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        parse(content)
    monkeypatch.setattr(limits, "MAX_ROWS", 4000)
    with pytest.raises(InputError, match="5,000 rows"):
        parse(content)


def test_without_pyarrow(monkeypatch):
    content = FRAME.to_parquet()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        parse(content)


def test_text_that_starts_like_parquet():
    assert rows(parse(b"PAR1,lon,lat\n5,1,2\n"), "PAR1") == [[5]]


@settings(max_examples=60)
@given(damaged(FRAME.to_parquet()) | damaged(geoparquet([shapely.Point(1, 2).wkb])))
def test_a_damaged_file_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)
