"""A gridded field as an xarray Dataset that follows the CF conventions and says how it was made."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from interp.grid import Grid
from interp.samples import Samples
from interp.variables import KNOWN, VECTORS, Variable

_AXES = {
    "lon": {"standard_name": "longitude", "units": "degrees_east", "axis": "X"},
    "lat": {"standard_name": "latitude", "units": "degrees_north", "axis": "Y"},
    **{name: {"long_name": name, "axis": name.upper()} for name in "xyz"},
}
_CONFIDENCE = {
    "long_name": "confidence",
    "units": "1",
    "comment": "Largest distance-reduced weight of any sample: 1 on a fully trusted sample, "
    "0 beyond the reach of all. It is not a probability.",
}


def dataset(
    layers: Mapping[str, np.ndarray],
    grid: Grid,
    samples: Samples,
    method: str,
    parameters: Mapping[str, Any],
    notes: tuple[str, ...],
    threshold: float | None = None,
) -> xr.Dataset:
    """The layers on the grid's cell centres, with units and provenance."""
    origin, axes = samples._origin, samples._space.axes
    described = _described(origin.variable, threshold)
    coordinates: dict[str, Any] = {
        name: (name, centres, _AXES[name]) for name, centres in zip(axes, grid.axes, strict=True)
    }
    if origin.time is not None:
        coordinates["time"] = ((), origin.time.to_datetime64(), {"standard_name": "time"})
    return xr.Dataset(
        {name: (axes[::-1], array, described[name]) for name, array in layers.items()},
        coordinates,
        _present(
            Conventions="CF-1.8",
            method=method,
            parameters=json.dumps(parameters),
            samples=len(samples),
            source=origin.source,
            comment=" ".join(notes),
        ),
    )


def _described(variable: Variable, threshold: float | None) -> dict[str, dict[str, Any]]:
    label, unit = variable.label, variable.unit
    name = variable.name if variable.name in KNOWN else ""
    vector = VECTORS.get(variable.name)
    east, north = vector.components if vector else ("", "")
    bearing = "from" if vector and vector.coming else "toward"
    return {
        "value": _present(
            long_name=f"{label} speed" if vector else label, units=unit, standard_name=name
        ),
        "sigma": _present(
            long_name=f"standard error of {label}",
            units="K" if unit == "degC" else unit,  # a difference, which takes no offset
            standard_name=name and f"{name} standard_error",
            comment="Of a new reading in the cell: 90% should lie within 1.645 sigma of the value.",
        ),
        "confidence": _CONFIDENCE,
        "probability": {
            "long_name": f"probability that a new reading passes {threshold} {unit}".strip(),
            "units": "1",
        },
        "disagreement": _present(
            long_name="standard deviation among methods", units="K" if unit == "degC" else unit
        ),
        "eastward": _present(long_name=f"eastward {label}", units=unit, standard_name=east),
        "northward": _present(long_name=f"northward {label}", units=unit, standard_name=north),
        "direction": {"long_name": f"direction {bearing}, clockwise from north", "units": "degree"},
    }


def _present(**attributes: Any) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if value != ""}
