import io
from dataclasses import replace

import pandas as pd
import pytest

from dashboard.state.nowcast import NowcastChoices, Source
from interp import embedded, read

PRESSURE = "air_pressure_at_mean_sea_level"


def test_check_prints_what_read_does_and_two_more_columns(nowmap, write):
    file = write("station,lon,lat,air_temperature\n=1+1,5,50,99.5\nB,6,50,12\nC,7,50,13\nD,8,50,9")
    status, out, err = nowmap("check", file)
    lines, plain = out.splitlines(), nowmap("read", file)[1].splitlines()
    assert status == 0 and "Checked 4 readings: 3 ok, 1 bad." in err
    assert lines[0] == f"{plain[0]},flag,reason" and lines[2] == f"{plain[2]},ok,"
    assert lines[1].startswith("'=1+1") and lines[1].endswith(
        "bad,Read 99.5 degC: outside the possible range of -95 to 65 degC."
    )


def test_readings_off_the_globe_come_last(write):
    observations = read(write("lon,lat,v\n5,50,1\n6,51,2"))
    lost = observations.table.head(1).assign(lat=95.0)
    checked = replace(observations, _misplaced=lost).check()
    assert checked.flag.tolist() == ["ok", "ok", "bad"] and "latitude 95" in checked.reason[2]


@pytest.mark.parametrize("variable, count", [(PRESSURE, 1), ("wind", 2), (None, 7)])
def test_filters_change_no_flag(nowmap, variable, count):
    options = ["--time", "1995-03-18T00:00Z", *["--var", variable] * bool(variable)]
    printed = pd.read_csv(io.StringIO(nowmap("check", embedded.CALIFORNIA, *options)[1]))
    whole = embedded.california().check()
    whole = whole[whole.variable.isin(printed.variable) & (whole.time < "1995-03-18T00:30")]
    assert printed.variable.nunique() == count and printed.flag.tolist() == whole.flag.tolist()


def test_the_address_turns_quality_control_off():
    choices = NowcastChoices.opening(Source.replay(), PRESSURE, "1995-03-18T00:00Z", "nearest")
    assert choices.analyse().samples.values.min() > 1010 and "qc" not in choices.query()
    assert choices.load({"qc": "0"}) == [] and choices.query()["qc"] == "off"
    assert choices.analyse().samples.values.min() == 1001.7
    assert "Give on or off" in choices.load({"qc": "maybe"})[0]


@pytest.mark.parametrize("most", [10, 10**6])
def test_readings_that_are_left_out_stretch_neither_colours_nor_extent(write, monkeypatch, most):
    monkeypatch.setattr("dashboard.state.nowcast._CHECKED", most)
    text = embedded.CALIFORNIA.read_text() + "ZERO,1995-03-18T00:00Z,0,0,0,15,10,1015,1,90\n"
    source = Source.of(read(write(text)))
    offer = source.offers[PRESSURE]
    assert offer.range[0] > 1008 > source.with_qc(False).offers[PRESSURE].range[0]
    assert offer.extent[1] < -110
