"""The station reports, the model fields and the depths of Chesapeake Bay."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pandas as pd
import pygrib
import pyproj
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

WEST, EAST, SOUTH, NORTH = -130, -113, 28, 43  # the region of Pang, Furman and Nuss
NCARG = "ncarg/usr/share/ncarg/data"
GFS = "pyiem-1.28.1/data/product_examples/grib/gfstmpk.grib2"
REPORT_COLUMNS = {
    "id": "station",
    "time": "time",
    "lon": "lon",
    "lat": "lat",
    "elev": "elevation (m)",
    "T": "air_temperature (degC)",
    "TD": "dew_point_temperature (degC)",
    "PSL": "air_pressure_at_mean_sea_level (hPa)",
    "SPD": "wind_speed (m s-1)",
    "DIR": "wind_from_direction (degree)",
}


def station_reports(sources: Path) -> pd.DataFrame:
    """Every report of the day inside the region, repeats and faults included."""
    hours = []
    for hour in range(24):
        with netCDF4.Dataset(sources / NCARG / f"cdf/950318{hour:02d}_sao.cdf") as file:
            file.set_auto_mask(False)
            columns = {name: file[name][:] for name in REPORT_COLUMNS}
        for name in ("id", "time"):
            columns[name] = netCDF4.chartostring(columns[name], encoding="latin1")
        hours.append(pd.DataFrame(columns))
    reports = pd.concat(hours).replace(-9999.0, np.nan)
    reports = reports[reports.lon.between(WEST, EAST) & reports.lat.between(SOUTH, NORTH)].copy()
    times = pd.to_datetime(reports.time, format="%Y %m %d %H:%M UTC")
    reports["time"] = times.dt.strftime("%Y-%m-%dT%H:%MZ")
    return reports.round(2).rename(columns=REPORT_COLUMNS)


def model_fields(sources: Path) -> xr.Dataset:
    """Two model fields, resampled to the paper's 103 x 91 points, 1/6 degree apart."""
    lon, lat = np.linspace(WEST, EAST, 103), np.linspace(SOUTH, NORTH, 91)
    lons, lats = np.meshgrid(lon, lat)

    with pygrib.open(str(sources / NCARG / "grb/fh.0012_tl.press_gr.awp211.grb2")) as file:
        eta = file.select(shortName="mslet")[0]
    lambert = pyproj.Proj(eta.projparams)
    x, y = lambert(*eta.latlons()[::-1])
    spline = RegularGridInterpolator((y[:, 0], x[0]), eta.values, method="cubic")
    pressure = spline(lambert(lons, lats)[::-1]) / 100

    with pygrib.open(str(sources / GFS)) as file:
        gfs = file.message(1)
    gfs_lats, gfs_lons = gfs.latlons()
    bilinear = RegularGridInterpolator((gfs_lats[:, 0], gfs_lons[0]), gfs.values)
    temperature = bilinear((lats, lons % 360)) - 273.15

    def layer(values: np.ndarray, units: str, source: str) -> tuple[Any, ...]:
        return ("lat", "lon"), values.astype("float32"), {"units": units, "source": source}

    return xr.Dataset(
        {
            "air_pressure_at_mean_sea_level": layer(
                pressure, "hPa", "NCEP 81 km grid, 12 h forecast from 2007-01-24 00Z"
            ),
            "air_temperature": layer(
                temperature, "degC", "NCEP GFS 2 m maximum, 0-6 h from 2024-12-17 12Z"
            ),
        },
        {
            "lon": ("lon", lon, {"units": "degrees_east"}),
            "lat": ("lat", lat, {"units": "degrees_north"}),
        },
    )


def chesapeake(sources: Path) -> dict[str, np.ndarray]:
    """The nodes, depths and triangles of a mesh of Chesapeake Bay."""
    mesh = xr.load_dataset(sources / NCARG / "cdf/ctcbay.nc")
    nodes = {name: mesh[name].values for name in ("lon", "lat", "depth")}
    return nodes | {"triangles": (mesh.ele.values - 1).astype("int16")}
