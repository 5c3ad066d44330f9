"""Columns that belong with others: winds as speed and direction, errors, slopes, covariates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import interp
from interp import InputError


def test_winds_from_350_and_10_degrees_make_a_north_wind(write):
    file = write("lon,lat,wind_speed (kt),wind_dir\n0,0,10,350\n1,0,10,10\n")
    observations = interp.read(file)
    surface = interp.Auto().fit(observations.samples("wind"))
    speed = 10 * 1852 / 3600 * np.cos(np.radians(10))
    assert_allclose(surface.components([(0.5, 0)]), [[0, -speed]], atol=1e-6)
    direction = surface.grid(interp.Grid((0, 1, -1, 1), (1, 1))).direction.item()
    assert min(direction, 360 - direction) < 1e-4
    with pytest.raises(InputError, match="--var wind"):
        observations.samples("wind_dir")


def test_a_current_goes_toward_its_direction(write):
    file = write("lon,lat,current_speed (cm/s),current_direction\n-130,30,50,90\n")
    assert_allclose(interp.read(file).samples("current")._flow, [[0.5, 0]])


def test_a_calm_needs_no_direction_but_any_other_wind_does(write):
    observations = interp.read(write("x,y,WSPD,WDIR\n0,0,0,\n1,0,5,\n2,0,5,400\n3,0,2,270\n"))
    samples = observations.samples("wind")
    assert samples.points[:, 0].tolist() == [0, 3]
    assert samples._flow.tolist() == [[0, 0], [2, 0]]
    assert "no wind vector of 2 speeds" in " ".join(observations.notes)
    assert "Took WSPD to be in m s-1" in " ".join(observations.notes)


@pytest.mark.parametrize("header", ["wind_speed (Bft),wind_dir", "wind_speed,wind_dir (rad)"])
def test_an_unknown_unit_makes_no_vectors(write, header):
    observations = interp.read(write(f"x,y,{header}\n0,0,3,2\n"))
    assert "wind" not in observations.variables
    assert "Made no wind vectors" in " ".join(observations.notes)


@pytest.mark.parametrize(
    ("heading", "error"),
    [("error", 1), ("air_temperature_error", 1), ("Standard error \uff08K\uff09", 1.8)],
)
def test_an_error_is_converted_with_its_variable(write, heading, error):
    observations = interp.read(
        write(f"x,y,air_temperature (degF),{heading}\n0,0,50,1.8\n1,0,59,\n")
    )
    assert observations.variables == ("air_temperature",)
    assert_allclose(observations.samples().error, [error, np.nan])


def test_a_reading_without_an_error_is_not_the_most_trusted(write):
    samples = interp.read(write("x,y,v,error\n0,0,1,1\n1,0,1,2\n2,0,1,\n")).samples()
    assert_allclose(samples.error, [1, 2, 1.9])
    assert "1 reading without an error" in samples.notes[0]


@pytest.mark.parametrize(
    "names", ["depth_dx,depth_dy", "ddepth/dx,ddepth/dy", "dzdx,dzdy", "dx,dy", "grad_x,grad_y"]
)
def test_gradient_columns_at_any_sites(write, names):
    file = write(f"x,y,depth,{names}\n0,0,1,2,-1\n5,0,3,,\n0,5,2,,4\n3,3,,0.5,\n")
    surface = interp.RBF("multiquadric", c=2).fit(interp.read(file).samples())
    gradient = surface.gradient([(0, 0), (0, 5), (3, 3)])
    assert_allclose([*gradient[0], gradient[1, 1], gradient[2, 0]], [2, -1, 4, 0.5], atol=1e-6)
    assert_allclose(surface.predict([(5, 0)]), 3)


def test_a_slope_along_an_azimuth_on_the_sphere_in_another_unit(write):
    file = write(
        "lon,lat,depth (m),depth_slope (m/m),depth_azimuth\n0,50,10,0.002,30\n0.1,50.1,25,,\n"
    )
    east, north = interp.Multiquadric(9).fit(interp.read(file).samples()).gradient([(0, 50)])[0]
    assert east / 2 + north * np.sqrt(3) / 2 == pytest.approx(2, rel=1e-5)  # metres a kilometre


def test_companions_keep_to_their_time_and_survive_nowmap_read(write, nowmap):
    rows = [f"{s},2020-01-01T0{h}:00,{s},0,{h + 1},{h + 2},{h + 3}" for s in (1, 2) for h in (0, 1)]
    file = write("\n".join(["station,time,x,y,p,p_error,p_dx", *rows]))
    for each in file, write(nowmap("read", file)[1], "again.csv"):
        samples = interp.read(each).samples(time="2020-01-01T01:00")
        assert (samples.error.tolist(), samples.slopes.values.tolist()) == ([3, 3], [4, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,v,error\n0,0,1,-1", "negative"),
        ("x,y,v,v_err,v_error\n0,0,1,1,1", "could be the error"),
        ("x,y,v (m),v_error (ft)\n0,0,1,1", "Use one unit"),
        ("x (km),y (km),v (m),v_dx (m/m)\n0,0,1,1", "Use one unit"),
        ("lon,lat,v (m),v_dx (m/deg)\n0,0,1,1", "Cannot convert the unit 'deg'"),
        ("lon,lat,v (m),v_dx (%)\n0,0,1,1", "rise over a length"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        interp.read(write(text)).samples()


def test_a_slope_without_an_azimuth_is_a_variable_of_its_own(write):
    assert interp.read(write("x,y,v,v_slope (deg)\n0,0,1,1\n")).variables == ("v", "v_slope")


def test_a_surveyed_elevation_does_not_explain_itself(write):
    samples = interp.read(write("x,y,elevation\n0,0,5\n1,1,9\n")).samples()
    assert samples.values.tolist() == [5, 9] and np.isnan(samples.elevation).all()


@pytest.mark.parametrize(
    ("name", "values", "limits"),
    [
        ("rainfall", (0, 9), (0, np.inf)),
        ("wind_speed", (0, 9), (0, np.inf)),
        ("RH", (20, 100), (0, 100)),
        ("rain_anomaly", (-1, 9), (-np.inf, np.inf)),
        ("terrain", (0, 9), (-np.inf, np.inf)),
    ],
)
def test_limits_that_a_name_implies(write, name, values, limits):
    file = write(f"x,y,{name}\n0,0,{values[0]}\n1,1,{values[1]}\n")
    assert interp.read(file).samples()._origin.variable.limits == limits


def test_a_bound_that_the_readings_break_is_dropped_aloud(write):
    samples = interp.read(write("x,y,snow_height\n0,0,-2\n1,1,40\n")).samples()
    assert "not kept within 0 to inf" in samples.notes[0]


@pytest.mark.parametrize(("lon", "masked"), [(-124, True), (-118, False)], ids=["buoys", "rivers"])
def test_a_name_that_implies_the_sea_is_masked_if_the_stations_are_at_sea(write, lon, masked):
    file = write(f"lon,lat,water_temperature\n{lon},36,12\n{lon},37,11\n")
    fresno = interp.Shepard().fit(interp.read(file).samples()).predict([(-119.8, 36.7)])
    assert np.isnan(fresno[0]) == masked


def test_a_z_column_is_not_passed_over_in_silence(write):
    observations = interp.read(write("x,y,z,temp\n0,0,10,2\n5,5,90,18\n"))
    assert "this map is flat" in observations.samples("temp").notes[-1]
    assert observations.samples("z").notes == ()


def test_codes_for_a_missing_elevation(write):
    observations = interp.read(write("x,y,elevation,v\n0,0,9999,1\n1,0,-999,2\n2,0,999,3\n"))
    assert_allclose(observations.samples().elevation, [np.nan, np.nan, 999])
    assert "2 values of elevation marked as missing" in observations.notes[0]


def test_points_are_not_masked_for_a_network_that_goes_up_rivers(write):
    rows = "lon,lat,sea_surface_temperature\n-124,36,12\n-124,37,11\n-110,40,9\n"
    surface = interp.Shepard().fit(interp.read(write(rows)).samples())
    assert np.isfinite(surface.predict([(-119.8, 36.7)]))
    assert np.isnan(surface.grid(interp.Grid((-120, -119, 36, 37), (1, 1))).value)
