"""Small binary files for the readers' tests, and ways to damage them."""

import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from hypothesis import strategies as st
from tables import parse

from interp import InputError


def rows(observations, variable, *columns):
    """One variable's readings, as lists of these columns and the value."""
    table = observations.table
    table = table[table.variable == variable].assign(time=table.time.dt.strftime("%FT%R"))
    return table[[*columns, "value"]].values.tolist()


def letters(words, width=8):
    return np.array(words, f"S{width}").view("S1").reshape(-1, width)


def netcdf(variables, /, format="NETCDF3_CLASSIC", unlimited=None, **attributes):
    """From each variable's dimensions in a string, its stored values, and perhaps attributes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "f.nc")
        with netCDF4.Dataset(path, "w", format=format) as dataset:
            dataset.setncatts(attributes)
            for name, (axes, values, *own) in variables.items():
                values, own = np.asarray(values), dict(*own)
                for axis, size in zip(axes.split(), values.shape, strict=True):
                    if axis not in dataset.dimensions:
                        dataset.createDimension(axis, None if axis == unlimited else size)
                kind = {"U": str}.get(values.dtype.kind, "i4" if values.dtype == int else None)
                variable = dataset.createVariable(
                    name, kind or values.dtype, axes.split(), fill_value=own.pop("_FillValue", None)
                )
                variable.set_auto_maskandscale(False)
                variable.setncatts(own)
                variable[...] = values
        return path.read_bytes()


@st.composite
def damaged(draw, content):
    """With a few runs of bytes overwritten, and perhaps cut short."""
    broken, used = bytearray(content), len(content.rstrip(b"\0")) - 1
    runs = st.binary(min_size=1, max_size=4) | st.sampled_from([b"\0" * 4, b"\x7f\xff\xff\xff"])
    for _ in range(draw(st.integers(1, 3))):
        at, run = draw(st.integers(0, used)), draw(runs)
        broken[at : at + len(run)] = run
    return bytes(broken[: draw(st.sampled_from([None, None, None, used, used // 2]))])


def assert_data_or_input_error(content):
    try:
        table = parse(content).table
    except InputError as error:
        assert str(error).startswith("f.csv")
    else:
        assert len(table) and np.isfinite(table.value).all()
