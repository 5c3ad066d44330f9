"""Observations in NetCDF: MADIS's own layouts, and CF's discrete sampling geometries."""

import numpy as np

from interp.formats.file import File
from interp.formats.readers.netcdf import cf, madis, raob
from interp.formats.readers.netcdf.dataset import MARKS, dataset_of
from interp.formats.sheets.sheet import Sheet


def recognises(file: File) -> bool:
    return file.content.startswith(MARKS)


def read(file: File) -> Sheet:
    dataset = dataset_of(file)
    layout = next((each for each in (raob, madis) if each.recognises(dataset)), cf)
    with np.errstate(all="ignore"):  # fill values overflow when they are unpacked
        return layout.read(dataset)
