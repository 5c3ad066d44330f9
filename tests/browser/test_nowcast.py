import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from interp import Multiquadric, Shepard, embedded, formats

NEVADA, PACIFIC = (-117.6, 39.1), (-127.5, 35.0)
GROUNDS = {"light": 255, "dark": 18}
SURVEY = """station,x,y,depth (m)
<img src=x onerror=alert(1)>,0,0,10
B,400,0,20
C,0,300,40
D,400,300,30
"""


def on_map(lon, lat):
    return "map", lon, np.degrees(np.log(np.tan(np.pi / 4 + np.radians(lat) / 2)))


def fitted(method=None, variable="air_temperature", time=None):
    return (method or Multiquadric()).fit(embedded.california().samples(variable, time))


def hover_shows(tab, surface, place, unit):
    def check():
        found = re.search(rf"Estimate: (\S+) {unit} Confidence: (\S+)", tab.hover(*on_map(*place)))
        assert found
        assert float(found[1]) == pytest.approx(surface.predict(place)[0], abs=0.12)
        assert float(found[2]) == pytest.approx(surface.confidence(place)[0], abs=0.02)

    tab.until(check)


def estimate_at(tab, x, y):
    return float(re.search(r"Estimate: (\S+) m", tab.hover("map", x, y))[1])


def upload(tab, path):
    tab.page.locator("input[type=file]").set_input_files(path)


@pytest.mark.parametrize("theme", GROUNDS)
def test_first_sight(visit, theme):
    tab, surface = visit("" if theme == "light" else "?theme=dark"), fitted()
    expect(tab.page.locator("#title")).to_contain_text(
        re.compile(r"REPLAY.*Temperature \(°C\).*18 Mar 1995, 23:00 UTC.*90 stations")
    )
    # Far from every station there is only the ground, and the grid is plain to see on it.
    ocean = tab.pixels(*on_map(*PACIFIC))
    assert_allclose(np.median(ocean, axis=0), GROUNDS[theme], atol=3)
    assert np.ptp(ocean) > 25
    assert "no estimate" in tab.hover(*on_map(*PACIFIC))
    tab.page.mouse.move(0, 0)
    # The legend, read at a place's value and confidence, has the colour of that place.
    for place in (-121.0, 42.9), NEVADA, (-113.6, 33.0):
        value, confidence = surface.predict(place)[0], surface.confidence(place)[0]
        assert 0.3 < confidence < 0.8
        assert_allclose(
            tab.colour(*on_map(*place)), tab.colour("legend", value, confidence, 4), atol=12
        )
    cold, hot = tab.colour(*on_map(-121.0, 42.9)), tab.colour(*on_map(-115.1, 33.3))
    assert cold[2] > cold[0] + 15
    assert hot[0] > hot[2] + 80
    hover_shows(tab, surface, NEVADA, "°C")
    assert "ELY reported 16.1 °C at 22:5" in tab.hover(*on_map(-114.85, 39.28))


def test_shapes_stay_true_and_axes_read_in_degrees(visit):
    tab = visit()

    def square():
        (x0, y0), (x1, y1) = tab.place("map", -120, 40), tab.place("map", -119, 41)
        assert x1 - x0 == pytest.approx(y0 - y1, rel=0.005)

    tab.until(square)
    labels = """((axis, i) =>
        axis.formatter.doFormat(Bokeh.index.find_one(axis).tick_coords.major[i], {})
    )(model[argument[0]][0], argument[1])"""
    assert "120°W" in tab.model("map", labels, ["below", 0])
    assert "38°N" in tab.model("map", labels, ["left", 1])
    tab.page.set_viewport_size({"width": 1100, "height": 900})
    tab.settle()
    tab.until(square)


def test_the_controls_change_the_map_and_the_url_brings_it_back(visit):
    tab = visit("?time=1995-03-18T15:00Z")
    tab.choose("Temperature", "Sea-level pressure")
    tab.choose("Multiquadric", "Shepard")
    tab.type("Power u", "1")
    tab.type("Radius R", "400")
    surface = fitted(Shepard(1, radius=400), "air_pressure_at_mean_sea_level", "1995-03-18T15:00Z")
    hover_shows(tab, surface, NEVADA, "hPa")
    tab.page.get_by_label("Toggle theme").click()
    whole = tab.model("field", "model.data.dw[0]")
    tab.zoom(*on_map(*NEVADA), turns=2)
    tab.settle()
    assert tab.model("field", "model.data.dw[0]") < whole / 2  # evaluated anew for the view

    again = visit("?" + tab.page.evaluate("location.search")[1:])
    assert again.query["theme"] == "dark"
    assert_allclose(again.bounds("map"), tab.bounds("map"), atol=0.01)
    hover_shows(again, surface, NEVADA, "hPa")


def test_sliders_move_the_map_and_auto_takes_over_again(visit):
    tab = visit()

    def slide(slider, pixels):
        box = slider.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        tab.drag((x, y), (x + pixels, y))
        tab.page.wait_for_timeout(500)
        tab.settle()

    radius, auto = tab.page.get_by_role("slider").nth(1), tab.page.get_by_label("auto").last
    slide(radius, 80)
    slide(tab.page.get_by_role("slider", name="Player"), -600)
    expect(auto).not_to_be_checked()
    expect(tab.page.get_by_role("textbox", name="Radius R")).to_have_value(tab.query["radius"])
    assert float(tab.query["radius"]) > 400
    assert tab.query["time"] < "1995-03-18T15"
    chosen = Multiquadric(radius=float(tab.query["radius"]))
    hover_shows(tab, fitted(chosen, time=tab.query["time"]), NEVADA, "°C")
    auto.click()
    hover_shows(tab, fitted(time=tab.query["time"]), NEVADA, "°C")
    assert "radius" not in tab.query


def test_play_steps_through_the_day_on_one_colour_scale(visit):
    tab = visit("?time=1995-03-18T08:00Z")
    scale = tab.bounds("legend")
    tab.page.get_by_role("button", name="Play").click()
    expect(tab.page.locator("#title")).to_contain_text(re.compile(r"1\d:00 UTC"))
    tab.page.get_by_role("button", name="Pause").click()

    def title_and_stations_agree():
        hour = re.search(r"(\d\d):00 UTC", tab.page.locator("#title").inner_text())[1]
        assert tab.query["time"] == f"1995-03-18T{hour}:00:00Z"
        assert (
            tab.column("stations", "value")
            == fitted(time=tab.query["time"]).samples.values.tolist()
        )

    tab.until(title_and_stations_agree)
    assert tab.bounds("legend") == scale


def test_an_upload_is_mapped_in_its_own_tab_and_its_text_stays_text(visit, write):
    tab = visit()
    upload(tab, write(SURVEY, "<b>survey.csv"))
    expect(tab.page.locator("#title")).to_contain_text(
        re.compile(r"FILE.*depth \(m\).*<b>survey.csv")
    )
    tab.settle()
    assert "<img src=x onerror=alert(1)> reported 10.0 m" in tab.hover("map", 0, 0)
    assert tab.page.locator("img[src=x]").count() == 0
    surface = Multiquadric().fit(formats.parse(SURVEY.encode(), "").samples())
    assert estimate_at(tab, 200, 100) == pytest.approx(surface.predict((200, 100))[0], abs=0.2)
    expect(visit().page.locator("#title")).to_contain_text("REPLAY")
    tab.page.get_by_role("button", name="Close the upload").click()
    expect(tab.page.locator("#title")).to_contain_text("REPLAY")
    hover_shows(tab, fitted(), NEVADA, "°C")


def test_a_map_in_degrees_after_one_in_millions_of_metres(visit, write):
    tab = visit()
    home = tab.bounds("map")
    upload(tab, write("x,y,v\n500000,4050000,1\n503000,4052000,2\n"))
    expect(tab.page.locator("#title")).to_contain_text("2 stations")
    tab.page.get_by_role("button", name="Close the upload").click()
    expect(tab.page.locator("#title")).to_contain_text("REPLAY")
    tab.settle()
    assert_allclose(tab.bounds("map"), home, atol=0.01)


def test_an_upload_larger_than_a_websocket_message(visit, write):
    tab = visit()
    rows = (f"{i % 50},{i // 50},{i % 7},{'x' * 10_000}" for i in range(2500))
    upload(tab, write("\n".join(["x,y,v,remark", *rows])))
    expect(tab.page.locator("#title")).to_contain_text("2,500 stations")


def test_errors_leave_the_last_good_map(visit, write):
    tab = visit("?variable=<i>rain")
    notice = tab.page.get_by_role("alert")
    expect(notice).to_contain_text("Unknown variable '<i>rain'")
    upload(tab, write("lon,lat,air_temperature\n-120,36,288\n-121,37,290\n", "survey.csv"))
    expect(notice).to_contain_text("survey.csv, line 2: 288 is not a possible air_temperature")
    tab.type("Width c", "-5")
    expect(notice).to_contain_text("c is -5")
    expect(tab.page.locator("#title")).to_contain_text("REPLAY")
    hover_shows(tab, fitted(), NEVADA, "°C")
    slider = tab.page.get_by_role("button", name="Play").bounding_box()
    assert tab.place("map", 0, tab.bounds("map")[2])[1] + 20 < slider["y"]  # the map made room
    tab.type("Width c", "9000")
    expect(notice).to_contain_text("condition number")
    tab.type("Width c", "5")
    expect(notice).to_have_count(0)


def test_serving_a_file_and_then_losing_the_server(visit, serve, write):
    own = serve(write(SURVEY), "--method", "shepard", "--set", "power=2")
    tab = visit(on=own)
    expect(tab.page.locator("#title")).to_contain_text("data.csv, 4 stations")
    weights = 1 / np.array([100**2 + 100**2, 300**2 + 100**2, 100**2 + 200**2, 300**2 + 200**2])
    assert estimate_at(tab, 100, 100) == pytest.approx(
        np.average([10, 20, 40, 30], weights=weights), abs=0.3
    )
    own.process.kill()
    expect(tab.page.get_by_role("alert")).to_contain_text("Not connected")


def test_a_wrong_address_gets_a_page_that_needs_no_internet(visit):
    expect(visit("nowhere", drawn=False).page.locator("body")).to_contain_text("no such page")
