"""Total vectors from HF radar."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from damage import damaged
from hypothesis import given, settings

import interp
from interp import InputError, formats

EAST, NORTH = "eastward_sea_water_velocity", "northward_sea_water_velocity"
TOTALS = """\
%CTF: 1.00
%FileType: LLUV tots "CurrentMap"
%TimeStamp: 2020 06 30  23 00 00
%TimeZone: "PDT" -7.000 1 "America/Los_Angeles"
%TableType: LLUV TOT4
%TableColumns: 9
%TableColumnTypes: LOND LATD VELU VELV VFLG XDST VQAL UQAL S1CN
%TableRows: 4
%TableStart:
%%  Longitude  Latitude  U comp  V comp
  -122.10  36.70   30.0  -40.0    0  1.5    4.0    3.0  7
  -122.20  36.70   10.0    5.0    2  3.0  999.0  999.0  2
  -122.30  36.70   90.0   90.0  130  4.5    1.0    1.0  2
  -122.40  36.70   -2.5    0.0   16  6.0    8.0    6.0  5
%TableEnd:
%TableType: MRGS src3
%TableColumnTypes: SNDX SITE OLAT OLON
%TableRows: 1
%TableStart: 2
%  1  "ABCD"  36.9  -122.1
%TableEnd: 2
%End:
"""


def parse(text):
    return formats.parse(text if isinstance(text, bytes) else text.encode(), "f.tuv")


def test_vectors_and_their_errors():
    found = parse(TOTALS)
    assert found.variables == (EAST, NORTH, "current")
    assert set(found.table.time) == {pd.Timestamp("2020-07-01 06:00")}
    east, north, current = map(found.samples, found.variables)
    assert list(east.values) == [0.3, 0.1, -0.025]
    assert list(north.values) == [-0.4, 0.05, 0]
    np.testing.assert_allclose(east.error, [0.03, 0.057, 0.06])
    np.testing.assert_allclose(north.error, [0.04, 0.076, 0.08])
    np.testing.assert_allclose(current.error, np.array([0.05, 0.095, 0.1]) / np.sqrt(2))
    assert "Dropped 1 row that the radar's own flags reject (line 13)." in found.notes


def test_other_units():
    found = parse(TOTALS.replace("%TableType: LLUV", '%UVUnits: "mm/s" 0.001\n%TableType: LLUV'))
    east = found.samples(EAST)
    assert (east.values[0], east.error[0]) == pytest.approx((0.03, 0.003))


def test_a_table_that_does_not_name_its_columns():
    bare = "\n".join(line for line in TOTALS.splitlines() if "ColumnTypes" not in line)
    assert list(parse(bare).samples(NORTH).values) == [-0.4, 0.05, 0.9, 0]


def test_hours_joined_in_one_file():
    found = parse(TOTALS + TOTALS.replace("23 00 00", "22 00 00").replace("30.0", "35.0"))
    assert [found.samples(EAST, time).values[0] for time in found.times(EAST)] == [0.35, 0.3]


def test_a_file_that_was_cut_short():
    found = parse(TOTALS[: TOTALS.index("5.0    2")])
    assert list(found.samples(EAST).values) == [0.3]
    assert "The table has 2 rows of 4: it was cut short." in found.notes
    assert "Dropped 1 row with the wrong number of fields (line 12)." in found.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("LLUV tots", "LLUV rdls", "radials.*totals"),
        ("LLUV TOT4", "LLUV RDL9", "radials.*totals"),
        ("06 30 ", "06 31 ", "%TimeStamp"),
        ("-7.000", "west", "%TimeZone"),
        ("VELV", "VELO", "%TableColumnTypes"),
        ("\n  -122", "\n%  -122", "no vectors"),
    ],
)
def test_refusals(old, new, message):
    with pytest.raises(InputError, match=message):
        parse(TOTALS.replace(old, new))


@settings(max_examples=60)
@given(damaged(TOTALS))
def test_damaged_files_give_data_or_an_input_error(content):
    with suppress(InputError):
        assert np.isfinite(parse(content).table.value).all()


def test_a_real_file(real_data):
    found = interp.read(real_data / "files/TOTL_CATS_2024_07_01_0100.tuv", qc=False)
    east, north = found.samples(EAST), found.samples(NORTH)
    assert len(east.values) == 1553
    assert (*east.points[0], east.values[0], north.values[0], east.error[0]) == pytest.approx(
        (2.18392, 40.6381, 0.21357, 0.02662, 0.14028)
    )
