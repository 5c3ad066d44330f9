"""GeoJSON and plain JSON."""

import json

import pytest
from binaries import assert_data_or_input_error, damaged, rows
from hypothesis import given, settings
from hypothesis import strategies as st
from tables import notes, parse

import interp
from interp import InputError


def feature(at, kind="Point", **properties):
    geometry = at and {"type": kind, "coordinates": at}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    whole = {"type": "FeatureCollection", "features": features, **members}
    return json.dumps(whole, ensure_ascii=False, indent=1).encode()


FEATURES = [
    feature([12.2, 47.5, 689], name="Söll", date="2022-05-15T23:40:00+02:00", LT=14.8, RH=None),
    feature([10.8, 46.8], name="007", date="2022-05-15T21:30:00Z", RH="83", LT="-3.5"),
]
CLEAN = collection(*FEATURES)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.decode().encode("utf-16"),
        CLEAN.decode().encode("cp1252"),
        json.dumps(FEATURES).encode(),
        "\r\n".join(map(json.dumps, FEATURES)).encode(),
        "".join(f"\x1e{json.dumps(each)}\n" for each in FEATURES).encode(),
        collection(*FEATURES, crs={"properties": {"name": "urn:ogc:def:crs:EPSG::4326"}}),
    ],
    ids=range(7),
)
def test_features_whose_properties_differ(content):
    found = parse(content)
    assert rows(found, "LT", "station", "time", "lon", "lat") == [
        ["Söll", "2022-05-15T21:40", 12.2, 47.5, 14.8],
        ["007", "2022-05-15T21:30", 10.8, 46.8, -3.5],
    ]
    assert rows(found, "RH", "station") == [["007", 83]]
    assert found.table.elevation.fillna(-1).tolist() == [689, -1, -1]


def test_a_single_feature_is_named_by_its_id():
    content = json.dumps(feature([1, 2], t=3) | {"id": 42}).encode()
    assert rows(parse(content), "t", "station") == [["42", 3]]
    content = json.dumps(feature([1, 2], t=3, name="A") | {"id": 42}).encode()
    assert rows(parse(content), "t", "station") == [["A", 3]]


def test_values_with_units():
    def report(value, unit):
        return feature(
            [1, 2],
            air_temperature={"value": value, "unitCode": f"wmoUnit:{unit}"},
            windSpeed={"value": 36, "unitCode": "wmoUnit:km_h-1", "qualityControl": "V"},
            windDirection={"value": 90, "unitCode": "wmoUnit:degree_(angle)"},
        )

    found = parse(collection(report(50, "degF"), report(None, "degC"), report(20, "degC")))
    assert rows(found, "air_temperature") == [[10], [20]]
    assert rows(found, "eastward_wind")[0] == [pytest.approx(-10)]
    with pytest.raises(InputError, match="both degF and m"):
        parse(collection(report(50, "degF"), report(20, "m")))


def test_the_geometry_wins_but_not_with_heights_of_zero():
    found = parse(collection(feature([1, 2, 0], lat=50, Longitude=60, elevation=700, t=3)))
    assert found.variables == ("t",)
    assert rows(found, "t", "lon", "lat", "elevation") == [[1, 2, 700, 3]]
    assert rows(parse(collection(feature(None, lat=50, lon=60, t=3))), "t", "lon") == [[60, 3]]


def test_other_shapes_are_counted():
    line = feature([[0, 0], [1, 1]], "LineString", t=9)
    found = parse(collection(line, feature([[1, 2]], "MultiPoint", t=3), feature(None, t=4)))
    assert rows(found, "t", "lon") == [[1, 3]]
    assert "Dropped 2 features without a point for a geometry (features 1, 3)" in notes(found)
    with pytest.raises(InputError, match="none of its geometries is a point"):
        parse(collection(line))


def test_the_old_crs_member():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32610"}}
    found = parse(collection(feature([500000, 0], t=3), crs=crs))
    assert rows(found, "t", "lon", "lat") == [[-123, 0, 3]]  # the zone's meridian, on the equator
    with pytest.raises(InputError, match="--crs"):
        parse(collection(feature([5, 0], t=3), crs={"type": "link"}))


def test_plain_records():
    records = [{"id": "A", "position": {"lat": 2, "lon": 1}, "t": 3, "tags": ["a"], "ok": True}]
    for document in records, {"count": 1, "data": records}, records[0]:
        found = parse(json.dumps(document).encode())
        assert found.variables == ("t",)
        assert rows(found, "t", "station", "lon", "lat") == [["A", 1, 2, 3]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN[:200], r"line \d+: it is not valid JSON"),
        (b"// saved today\n" + CLEAN, "line 1: it is not valid JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b"[[1, 2, 3]]", "no features or records"),
        (collection(), "no features or records"),
    ],
    ids=range(5),
)
def test_what_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


KEYS = st.sampled_from(
    ["type", "coordinates", "value", "unit", "name", "code", "properties", "lat", "time", "t", "�"]
)
JUNK = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | KEYS | st.just("Point"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=60)
@given(st.sampled_from(["geometry", "properties", "id", "crs", "at", "t"]), JUNK)
def test_any_json_in_a_feature_gives_data_or_an_input_error(where, junk):
    odd = feature(junk if where == "at" else [1, 2], t=junk if where == "t" else 1) | {where: junk}
    whole = {"features": [odd, feature([3, 4], t=5)], where: junk}
    assert_data_or_input_error(json.dumps(whole).encode())


@given(damaged(CLEAN))
def test_damaged_json_gives_data_or_an_input_error(content):
    assert_data_or_input_error(content)


def test_the_stations_of_tirol(real_data):
    found = interp.read(real_data / "files/tirol_stations.geojson")
    first = rows(found, "LT", "station", "time", "lon", "lat", "elevation")[0]
    assert first == ["Söll", "2022-05-15T21:40", 12.20029, 47.502992, 689, 14.8]
