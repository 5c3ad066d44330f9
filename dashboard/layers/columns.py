"""The form in which layers reach the browser."""

import numpy as np

from interp.analysis import Bounds
from interp.drawing import Columns as Columns

IMAGE = ("x", "y", "dw", "dh")  # the columns that place an image


def image(bounds: Bounds, **arrays: np.ndarray) -> Columns:
    """Arrays that share one rectangle. Floats travel as float32, which halves the message."""
    west, east, south, north = bounds
    columns: Columns = {"x": [west], "y": [south], "dw": [east - west], "dh": [north - south]}
    for name, array in arrays.items():
        columns[name] = [np.ascontiguousarray(array, "f4" if array.dtype.kind == "f" else None)]
    return columns
