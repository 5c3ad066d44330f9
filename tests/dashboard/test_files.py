"""What the pages do with files, short of a browser: downloads, and the Lab's own grids."""

import io
import json

import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from dashboard.layers.download import file_of
from dashboard.state.lab import LabChoices
from dashboard.state.nowcast import NowcastChoices, Source
from interp import embedded
from interp.drawing.view import View, northing
from interp.studies.own import target_in


def looking_at(west, east, south, north):
    return View((west, east, northing(south), northing(north)), 900, 700)


@pytest.fixture
def choices():
    return NowcastChoices.opening(Source.replay(), "air_temperature", "1995-03-18T12:00Z", "barnes")


def test_a_download_is_what_the_command_line_writes(choices, nowmap, tmp_path):
    name, content = file_of(choices, looking_at(236, 240, 35, 39), ".tif")  # panned round the globe
    assert name == "air_temperature_19950318T1200Z_barnes.tif"
    options = "--var", "air_temperature", "--time", choices.time, "--method", "barnes"
    out = tmp_path / "out.tif"
    nowmap("grid", embedded.CALIFORNIA, *options, "--bounds", -124, -120, 35, 39, "-o", out)
    with rasterio.open(io.BytesIO(content)) as ours, rasterio.open(out) as theirs:
        assert_allclose(ours.bounds, theirs.bounds)
        assert_allclose(ours.read(), theirs.read(), atol=1e-9)


def test_a_download_is_of_the_map_that_is_shown(choices):
    choices.param.update(map="below", threshold=8.0, fade="error")
    name, content = file_of(choices, looking_at(-400, 400, -60, 80), ".png")
    assert name == "air_temperature_below_8_19950318T1200Z_barnes.png"
    assert "probability below 8 °C" in Image.open(io.BytesIO(content)).text["Title"]

    def lines(level):
        found = json.loads(file_of(choices, None, ".geojson")[1])["features"]
        own = (each["geometry"] for each in found if each["properties"]["level"] == level)
        return shapely.MultiLineString([line["coordinates"] for line in own])

    unlikely_below = lines(10)
    choices.map = "above"
    assert unlikely_below.hausdorff_distance(lines(90)) < 1e-5 < unlikely_below.length


@pytest.mark.parametrize("qc", [True, False])
def test_a_download_follows_quality_control_and_shows_its_flags(qc):
    choices = NowcastChoices.opening(Source.replay(), "air_temperature", "1995-03-18T11Z", "barnes")
    choices.qc = "on" if qc else "off"
    sacramento = looking_at(-122, -121, 38, 39)
    with rasterio.open(io.BytesIO(file_of(choices, sacramento, ".tif")[1])) as file:
        assert file.tags()["quality_control"] == choices.qc
        assert ("SAC" in file.tags()["comment"]) == qc
    pixels = np.asarray(Image.open(io.BytesIO(file_of(choices, sacramento, ".png")[1])))
    assert (pixels[200:, :1000, :3] == (176, 0, 26)).all(axis=2).any() == qc  # its cross


def ramp(side):
    rows = (f"{5000 + x} {y} {x + y}\n" for x in (0, side) for y in (0, side))
    return target_in("".join(rows).encode(), "ramp.xyz")


def test_the_lab_samples_a_users_grid():
    choices = LabChoices.opening(ramp(100))
    choices.edits = "1"
    choices.open_upload(ramp(10))
    choices.edits = "2"
    choices.open_upload(ramp(1))
    table = choices.copy().table()
    assert_array_equal(table.index, range(1, 101))  # edits of another grid are forgotten
    assert_allclose(table.value, table.x - 5000 + table.y)
    assert table.y.max() <= 1


def test_an_address_cannot_bring_back_a_grid_that_the_server_lacks():
    choices = LabChoices()
    assert "Unknown field 'file'" in choices.load({"field": "file"})[0]
    assert "Upload the grid again" in choices.load({"field": "upload", "count": "100"})[0]
    assert (choices.field, choices.count) == ("bumpy", 11)
