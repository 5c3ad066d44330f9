"""The embedded relief, land mask and estuary, against known places and the stations' heights."""

import numpy as np
import pandas as pd
import pytest

from interp import earth, embedded
from interp.earth import on_land, relief

LAND = {
    "Monterey airport": (-121.85, 36.587),
    "San Francisco": (-122.44, 37.76),
    "Oakland": (-122.25, 37.81),
    "Santa Catalina": (-118.42, 33.39),
    "Isle Royale, in Lake Superior": (-88.85, 48.0),
    "Greenwich": (0, 51.48),
    "Chukotka, west of the date line": (179.999, 67),
    "Chukotka, on it": (180, 67),
    "Chukotka, east of it": (-179.999, 67),
    "Vanua Levu": (179.3, -16.6),
    "Vostok": (106.8, -78.5),
    "South Pole": (0, -90),
}
WATER = {
    "Monterey Bay": (-121.9, 36.8),
    "San Francisco Bay": (-122.3, 37.68),
    "San Pablo Bay": (-122.39, 38.06),
    "Chesapeake Bay": (-76.15, 37.6),
    "Lake Michigan": (-87, 42.7),
    "Lake Erie": (-82.4, 41.68),
    "Lake Victoria": (33, -1),
    "Caspian Sea": (51, 39),
    "Black Sea": (34, 43),
    "Pacific, on the date line": (-180, 0),
    "Southern Ocean": (0, -60),
    "North Pole": (0, 90),
}


@pytest.mark.parametrize("turns", [0, 1, -1])
def test_known_places_are_land_or_water(turns):
    found = {name for name, (x, y) in (LAND | WATER).items() if on_land(x + 360 * turns, y)}
    assert found == set(LAND)


def test_land_covers_the_share_of_the_globe_that_it_should():
    lat = np.degrees(np.arcsin(np.linspace(-1, 1, 700)))
    land = on_land(np.linspace(0, 360, 900), lat[:, None])
    assert land.mean() == pytest.approx(0.285, abs=0.005)  # 29.2% less lakes and ice shelves


def test_no_position_is_not_land():
    assert not on_land([np.nan, 20, np.inf], [10, np.nan, 10]).any()


def test_the_mask_changes_at_the_drawn_coast():
    lines, _ = earth.outlines("coasts")
    start, end = (np.concatenate([line[part] for line in lines]) for part in np.s_[:-1, 1:])
    along, middle = end - start, (start + end) / 2
    length = np.hypot(*along.T)
    chosen = (length > 0.03) & (np.abs(middle - [-122, 37]) < 3).all(axis=1)
    aside = 0.004 * along[chosen, ::-1] * [1, -1] / length[chosen, None]  # about 400 m
    left, right = (on_land(*(middle[chosen] + side).T) for side in (aside, -aside))
    assert len(left) > 100
    assert (left != right).mean() > 0.95


def test_the_relief_fits_the_stations_best_where_it_is():
    stations = pd.read_csv(embedded.CALIFORNIA).groupby("station").first()

    def error(east, north):
        heights = relief().at(stations.lon + east / 24, stations.lat + north / 24)
        return (heights - stations["elevation (m)"]).abs().mean()

    assert error(0, 0) < 60
    assert error(0, 0) < min(error(1, 0), error(-1, 0), error(0, 1), error(0, -1))


@pytest.mark.parametrize(
    "summit",
    [(-121.76, 46.853), (-97.27, 19.03), (14.995, 37.751), (37.353, -3.076), (138.727, 35.361)],
    ids=["Rainier", "Orizaba", "Etna", "Kilimanjaro", "Fuji"],
)
def test_a_lone_summit_is_within_a_cell_of_its_place(summit):
    east, north = np.mgrid[-0.4:0.4:81j, -0.4:0.4:81j]
    top = relief().at(summit[0] + east, summit[1] + north).argmax()
    assert np.hypot(east.flat[top], north.flat[top]) < 1 / 12


@pytest.mark.parametrize(
    ("lon", "lat", "low", "high"),
    [
        pytest.param(-122.1, 36.75, 0, 0, id="over the Monterey canyon"),
        pytest.param(180, 0, 0, 0, id="the Pacific"),
        pytest.param(-116.87, 36.46, -86, -1, id="Death Valley"),
        pytest.param(35.5, 31.85, -430, -250, id="north of the Dead Sea"),
        pytest.param(5.5, 52.45, -7, -1, id="Flevoland"),
        pytest.param(51, 39, -29, -26, id="the Caspian"),
        pytest.param(-77.4, 43.6, 73, 76, id="Lake Ontario"),
        pytest.param(0, -90, 2700, 2900, id="the South Pole"),
    ],
)
def test_the_relief_is_what_the_air_rests_on(lon, lat, low, high):
    assert low <= relief().at(lon, lat) <= high


def test_the_chesapeake_mesh_covers_the_bay():
    mesh = embedded.chesapeake()
    x, y = (mesh[axis][mesh["triangles"]] for axis in ("lon", "lat"))
    areas = (x * (np.roll(y, -1, axis=1) - np.roll(y, 1, axis=1))).sum(axis=1) / 2
    assert abs(np.sign(areas).sum()) == len(areas)  # none is folded over
    assert 9_000 < abs(areas.sum()) * 111.2 * 87.6 < 16_000  # the bay has 11,600 square km
    assert 5 < np.average(mesh["depth"][mesh["triangles"]].mean(axis=1), weights=areas) < 12
