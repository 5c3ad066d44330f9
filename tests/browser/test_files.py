"""A field leaves by the download button, and comes back as the Lab's target."""

import rasterio
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from interp.drawing.view import latitude


def download(tab, folder):
    tab.page.get_by_role("button", name="Download").click()
    with tab.page.expect_download() as started:
        tab.page.get_by_role("menuitem", name="GeoTIFF").click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_each_download_is_of_the_present_map_and_serves_as_a_target(visit, tmp_path):
    tab = visit("?method=barnes&view=-124,-119,35,39")
    first = download(tab, tmp_path)
    assert first.name == "air_temperature_19950318T2300Z_barnes.tif"
    west, east, south, north = tab.bounds("map")
    with rasterio.open(first) as file:
        assert_allclose(file.bounds, (west, latitude(south), east, latitude(north)), atol=0.02)
    tab.choose("Temperature", "Dew point")
    second = download(tab, tmp_path)
    with rasterio.open(second) as file:
        assert file.tags(1)["standard_name"] == "dew_point_temperature"

    lab = visit("lab?method=shepard&grid=100")
    for path in first, second.rename(tmp_path / "<img src=x>.tif"):
        lab.page.locator("input[type=file]").set_input_files(path)
        expect(lab.page.locator("#scores")).to_contain_text(path.name)
    expect(lab.page.get_by_role("combobox").filter(has_text="Your upload")).to_be_visible()
    expect(lab.page.locator("#scores")).to_contain_text("°C")
